"""The DuckDB file: its schema, the private draft that a run writes, and the rename that publishes it."""
