"""One position, priced from the warehouse: its odds, risk and costs."""
