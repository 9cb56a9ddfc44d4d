"""American options, by spectral collocation of the early-exercise boundary."""
