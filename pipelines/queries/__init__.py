"""Questions that both commands and notebooks ask of the warehouse. They need DuckDB alone, so they start quickly."""
