"""The evening's message: what it says, where it goes, and what has been sent."""
