"""What every trading command shares: selection, contracts, marks, the ledger and risk."""
