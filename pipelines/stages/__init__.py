"""Plain functions from tables to tables. Nothing here knows of Dagster."""
