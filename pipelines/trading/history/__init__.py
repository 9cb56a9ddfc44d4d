"""The prices of the same contracts, day by day."""
