"""What is said of a position (`strategy`), a portfolio (`book`) and a rule (`backtest`), and what those share."""
