"""The day loop of a backtest. Start at loop.py, which says what each other file does."""
