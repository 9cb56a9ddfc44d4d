"""The same trades in every symbol, side by side."""
