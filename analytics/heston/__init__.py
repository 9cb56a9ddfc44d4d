"""Heston's model, and variance as a thing to trade."""
