"""One position, judged at its first expiry: its odds, risk and costs."""
