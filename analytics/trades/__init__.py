"""The odds and payoffs of positions."""
