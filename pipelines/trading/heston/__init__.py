"""Heston's model, fitted to one day's options."""
