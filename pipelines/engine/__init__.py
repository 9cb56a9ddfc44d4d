"""Steps, change tracking, refresh and checks. It knows how to keep a table up to date, and nothing of any one table."""
