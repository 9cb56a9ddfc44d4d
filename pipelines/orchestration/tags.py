"""The tags by which a run's steps, and the command that started it, learn of each other."""

import dagster as dg

COMMAND = "nsevol/command"
DAYS = "nsevol/days"  # A command may ask for days before the first partition.
IS_ONLINE = "nsevol/online"
IS_IDLE = "nsevol/idle"  # An evening run that computed no day. Only such runs are ever deleted.
PROBLEMS = "nsevol/problems"  # why the run fails, though the rest is published


def is_dagster_backfill(run: dg.DagsterRun) -> bool:
    return "dagster/backfill" in run.tags


def is_evening_run(run: dg.DagsterRun) -> bool:
    """Return whether `nsevol run`, the schedule or the inbox sensor started the run."""
    starters = {COMMAND: "run", "dagster/schedule_name": "evening", "dagster/sensor_name": "inbox"}
    return any(run.tags.get(tag) == name for tag, name in starters.items())


def with_new_tags(instance: dg.DagsterInstance, run: dg.DagsterRun) -> dg.DagsterRun:
    """Return the run with the tags that its earlier steps have added."""
    return instance.get_run_by_id(run.run_id) or run
