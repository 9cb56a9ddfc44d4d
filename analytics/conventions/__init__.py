"""How days are counted and rates are quoted."""
