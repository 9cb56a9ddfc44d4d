"""Measures of a series through time: realized vol, forecasts, risk, ranks and the signal."""
