"""The blocks that results are made of, and how they look on a terminal and in a notebook. It imports nothing heavy."""
