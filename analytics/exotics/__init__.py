"""Options beyond the plain call and put."""
