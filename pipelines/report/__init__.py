"""Self-contained HTML pages: the evening report, and a strategy's payoff."""
