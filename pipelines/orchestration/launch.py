"""Runs the job in this process, on the home's own instance, so that commands show in Dagster's UI like any run."""

from dataclasses import dataclass
from datetime import date

import dagster as dg

from pipelines.home import Home
from pipelines.orchestration.assets import STOPPED
from pipelines.orchestration.event_log import keep_event_log_open
from pipelines.orchestration.instance import prepare_instance
from pipelines.orchestration.jobs import JOB, definitions
from pipelines.orchestration.partitions import range_tags

_COMMAND = "nsevol/command"


@dataclass(frozen=True)
class ReadyJob:
    home: Home
    instance: dg.DagsterInstance
    job: dg.JobDefinition


def prepare_job(home: Home) -> ReadyJob:
    """Hold the home's lock until `run_job` ends, since two processes cannot create the instance at once."""
    prepare_instance(home)
    instance = dg.DagsterInstance.from_config(str(home.dagster))
    keep_event_log_open(instance)
    _close_abandoned_runs(instance)
    return ReadyJob(home, instance, definitions().resolve_job_def(JOB))


def run_job(
    ready: ReadyJob, command: str, first: date, last: date, *, offline: bool, force: bool = False
) -> str | None:
    """Bring the warehouse up to date and publish it. Returns why downloads stopped early, if they did."""
    config = {
        "ops": {"bhavcopy": {"config": {"offline": offline, "force": force}}},
        "resources": {"home": {"config": {"path": str(ready.home.root)}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    with ready.instance as instance:
        try:
            result = ready.job.execute_in_process(config, instance, tags={**range_tags(first, last), _COMMAND: command})
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except dg.DagsterUserCodeExecutionError as error:
            raise error.user_exception from None
        run = instance.get_run_by_id(result.run_id)
        return run.tags.get(STOPPED) if run else None


def _close_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """A command holds the lock while it runs, so one that still shows as running was killed."""
    unfinished = dg.RunsFilter(statuses=[dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED])
    for run in instance.get_runs(unfinished):
        if _COMMAND in run.tags:
            instance.report_run_failed(run, "The command was killed. A later run picked up its work.")
