"""Deletes old evening runs that computed no day. Every other run is the record of some day or table, and stays."""

from pathlib import Path

import dagster as dg

from pipelines.common.home import Home
from pipelines.orchestration.tags import IS_IDLE

_IDLE_RUNS_KEPT = 30


def prune_history(instance: dg.DagsterInstance, home: Home) -> None:
    """A user's own instance is left alone."""
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    idle = [run for run in instance.get_runs(dg.RunsFilter(tags={IS_IDLE: "yes"})) if run.is_finished]
    for run in idle[_IDLE_RUNS_KEPT:]:  # The latest come first.
        instance.delete_run(run.run_id)
        for file in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
            file.unlink(missing_ok=True)
