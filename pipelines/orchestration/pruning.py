"""Deletes old evening runs that computed no day. Every other run is the record of some day or table, and stays."""

from pathlib import Path

import dagster as dg

from pipelines.common.home import Home
from pipelines.orchestration.tags import IS_IDLE

_IDLE_RUNS_KEPT = 30


def prune_history(instance: dg.DagsterInstance, home: Home) -> None:
    """Delete all but the latest idle runs from the home's instance. A user's own instance is left alone."""
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    idle_runs = instance.get_runs(dg.RunsFilter(tags={IS_IDLE: "yes"}))
    finished_runs = [run for run in idle_runs if run.is_finished]
    for run in finished_runs[_IDLE_RUNS_KEPT:]:  # The latest come first.
        instance.delete_run(run.run_id)
        for file in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
            file.unlink(missing_ok=True)
