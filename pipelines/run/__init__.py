"""One run from start to end: which days are due, building the tables, and publishing them."""
