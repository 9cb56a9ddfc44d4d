"""The DuckDB file: its schema, the private draft that a run writes, the audit and the publication."""
