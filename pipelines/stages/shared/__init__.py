"""What several tables are computed with."""
