"""The market's rules for listed contracts: how they are chosen, followed, marked and accounted for."""
