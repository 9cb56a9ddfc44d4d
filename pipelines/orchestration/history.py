"""Keeps the home's own Dagster instance from growing without bound."""

from pathlib import Path

import dagster as dg

from pipelines.home import Home
from pipelines.orchestration.tags import KEEP

_IDLE_RUNS_KEPT, _OTHER_RUNS_KEPT = 30, 300


def prune_history(instance: dg.DagsterInstance, home: Home) -> None:
    """A user's own instance is left alone."""
    if instance.is_ephemeral or Path(instance.root_directory).resolve() != home.dagster.resolve():
        return
    if instance.get_runs_count() <= _IDLE_RUNS_KEPT:
        return
    finished = [run for run in instance.get_runs() if run.is_finished]  # the latest first
    idle, others = ([run for run in finished if (KEEP in run.tags) == is_kept] for is_kept in (False, True))
    for run in (*idle[_IDLE_RUNS_KEPT:], *others[_OTHER_RUNS_KEPT:]):
        instance.delete_run(run.run_id)
        for file in (home.dagster / "history" / "runs").glob(f"{run.run_id}.db*"):
            file.unlink(missing_ok=True)
