"""Default: its odds, its price, and the losses of a book."""
