"""Self-contained HTML pages: the evening report, a strategy's payoff and a backtest."""
