"""A module for each table that Python computes, named for it. Those that are one query are in sql/stages."""
