"""What a day's listed quotes say: forwards, levels, the term structure and open interest."""
