"""Runs the job in this process, on the home's own instance, so that commands show in Dagster's UI like any run."""

import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import dagster as dg

from pipelines.common.home import Home
from pipelines.orchestration.assets import PartialRun
from pipelines.orchestration.instance import is_storage_damaged, open_instance, set_history_aside
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.notifications import JOB, notifying_of_failure
from pipelines.orchestration.partitions import first_partition, range_tags
from pipelines.orchestration.tags import COMMAND, PROBLEMS
from pipelines.stages.lineage import FILES
from pipelines.stages.metrics.files import metrics_for_graph
from pipelines.warehouse.store import drop_draft_if_damaged


@dataclass(frozen=True)
class ReadyJob:
    home: Home
    instance: dg.DagsterInstance
    job: dg.JobDefinition


def prepare_job(home: Home) -> ReadyJob:
    """Open the home's instance and define the job.

    The caller must hold the home's lock until `run_job` ends, since two processes cannot create the instance at once.
    """
    with notifying_of_failure(home):
        instance = open_instance(home)
        job = definitions(first_partition(home), metrics_for_graph(home)).resolve_job_def(JOB)
    return ReadyJob(home=home, instance=instance, job=job)


def run_job(ready: ReadyJob, command: str, first: date, last: date, *, offline: bool, force: bool = False) -> list[str]:
    """Bring the warehouse up to date and publish it. Return what failed, if the rest could be published."""
    config = {
        "ops": {FILES: {"config": {"offline": offline, "force": force}}},
        "resources": {"home": {"config": {"path": str(ready.home.root)}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    tags = {**range_tags(first, last, first_partition(ready.home)), COMMAND: command}
    with notifying_of_failure(ready.home):
        try:
            return _execute(ready, config, tags)
        except Exception as error:
            drop_draft_if_damaged(ready.home, error)
            if not is_storage_damaged(error):
                raise
            if not set_history_aside(ready.home, error):
                raise
        # The damaged history is out of the way, so the run starts again on a new instance.
        return _execute(prepare_job(ready.home), config, tags)


def _execute(ready: ReadyJob, config: dict[str, Any], tags: dict[str, str]) -> list[str]:
    run_id = str(uuid.uuid4())
    with ready.instance as instance:
        try:
            with suppress(PartialRun):
                ready.job.execute_in_process(config, instance, tags=tags, run_id=run_id)
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except dg.DagsterUserCodeExecutionError as error:
            raise error.user_exception from None
        run = instance.get_run_by_id(run_id)
        if run is None:
            return []
        return run.tags.get(PROBLEMS, "").splitlines()
