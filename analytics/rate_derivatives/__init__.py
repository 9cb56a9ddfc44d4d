"""Forward rate agreements, swaps, caps and swaptions."""
