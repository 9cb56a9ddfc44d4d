"""Dagster's view of the stages: assets, checks, the job, the schedule and the instance."""
