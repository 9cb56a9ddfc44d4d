"""A seeded market with known vols, written in NSE's own file formats."""
