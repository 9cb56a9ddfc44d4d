"""Weights and risk of many assets together."""
