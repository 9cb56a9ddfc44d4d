"""The daily loop of a backtest: open by a rule, mark, and close."""
