"""Ledger: dated fills in; positions, P&L, charges and margin out."""
