"""What a rule would have earned: from its words to its trades, by way of the loop in analytics/backtests."""
