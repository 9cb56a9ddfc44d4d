"""What trading costs: the charges, which are known, and the rest, which is estimated."""
