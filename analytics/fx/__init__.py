"""Currency forwards and options, in the market's conventions."""
