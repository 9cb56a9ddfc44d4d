"""One module or query for each table. `registry.py` lists them in order."""
