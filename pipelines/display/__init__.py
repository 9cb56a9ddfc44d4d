"""How figures and tables look on a terminal and in a notebook. It imports nothing heavy."""
