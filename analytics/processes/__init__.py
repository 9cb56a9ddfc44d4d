"""Mean-reverting processes: their moments, paths and fits."""
