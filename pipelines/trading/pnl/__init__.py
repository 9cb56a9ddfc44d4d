"""What a trader's closed trades have made, after charges."""
