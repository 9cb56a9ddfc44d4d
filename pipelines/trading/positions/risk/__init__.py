"""What a holding may lose and what it ties up, alone or in a book."""
