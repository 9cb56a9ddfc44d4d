"""Carry, spreads, spot models and storage."""
