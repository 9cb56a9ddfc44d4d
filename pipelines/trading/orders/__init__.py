"""What a file of rules would do at the next close."""
