"""Runs the job in this process, on the home's own instance, so that commands show in Dagster's UI like any run."""

import traceback
import uuid
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import dagster as dg

from pipelines.home import Home
from pipelines.orchestration.event_log import keep_event_log_open
from pipelines.orchestration.instance import prepare_instance, set_instance_aside
from pipelines.orchestration.jobs import JOB, definitions
from pipelines.orchestration.partitions import range_tags
from pipelines.orchestration.shortfall import DaysFailed
from pipelines.orchestration.tags import COMMAND, STOPPED, TROUBLES, UNSENT
from pipelines.orchestration.telling import tell_of_failure
from pipelines.terminal import note
from pipelines.warehouse.faults import is_full_disk, with_causes
from pipelines.warehouse.store import drop_draft_if_damaged

_STORAGE = ("dagster._core.storage", "sqlalchemy", "dagster_shared.serdes")


@dataclass(frozen=True)
class ReadyJob:
    home: Home
    instance: dg.DagsterInstance
    job: dg.JobDefinition


class Outcome(NamedTuple):
    stopped: str | None  # why downloads ended early
    troubles: str | None  # damaged files, and what could not be computed


def prepare_job(home: Home) -> ReadyJob:
    """Hold the home's lock until `run_job` ends, since two processes cannot create the instance at once."""
    return ReadyJob(home, open_instance(home), definitions().resolve_job_def(JOB))


def open_instance(home: Home) -> dg.DagsterInstance:
    """A damaged one is set aside: first with its configuration kept, and if that is what is wrong, without."""
    for keeps_configuration in (True, False):
        try:
            return _open(home)
        except Exception as error:
            if _is_of_the_machine(error):
                raise
            set_instance_aside(home, error, keeps_configuration=keeps_configuration)
    return _open(home)


def run_job(ready: ReadyJob, command: str, first: date, last: date, *, offline: bool, force: bool = False) -> Outcome:
    """Bring the warehouse up to date and publish it."""
    config = {
        "ops": {"bhavcopy": {"config": {"offline": offline, "force": force}}},
        "resources": {"home": {"config": {"path": str(ready.home.root)}}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    tags = {**range_tags(first, last), COMMAND: command}
    try:
        return _execute(ready, config, tags)
    except Exception as error:
        drop_draft_if_damaged(ready.home, error)
        if _is_of_the_machine(error) or not _arose_in_storage(error):
            _tell(ready.home, error)
            raise
        set_instance_aside(ready.home, error, keeps_configuration=True)
    return _execute(prepare_job(ready.home), config, tags)


def _open(home: Home) -> dg.DagsterInstance:
    instance = dg.DagsterInstance.from_config(str(prepare_instance(home)))
    try:
        keep_event_log_open(instance)
        _ = instance.compute_log_manager, instance.get_concurrency_config()  # Dagster reads these only when needed.
        _close_abandoned_runs(instance)
    except BaseException:
        instance.dispose()
        raise
    return instance


def _execute(ready: ReadyJob, config: dict[str, Any], tags: dict[str, str]) -> Outcome:
    run_id = str(uuid.uuid4())
    with ready.instance as instance:
        try:
            ready.job.execute_in_process(config, instance, tags=tags, run_id=run_id)
        except DaysFailed as failure:  # The command names them from the warehouse.
            _tell(ready.home, failure)
        except dg.DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None
        except dg.DagsterUserCodeExecutionError as error:
            raise error.user_exception from None
        run = instance.get_run_by_id(run_id)
        if run and UNSENT in run.tags:
            note(run.tags[UNSENT], "yellow")
        return Outcome(*(run.tags.get(tag) if run else None for tag in (STOPPED, TROUBLES)))


def _tell(home: Home, error: Exception) -> None:
    for problem in tell_of_failure(home, error):
        note(f"Word of the failure was not sent: {problem}.", "yellow")


def _is_of_the_machine(error: BaseException) -> bool:
    """Setting the instance aside would not help."""
    return is_full_disk(error) or any(
        isinstance(each, OSError | MemoryError) or "database is locked" in str(each) for each in with_causes(error)
    )


def _arose_in_storage(error: BaseException) -> bool:
    """Or anywhere else in Dagster, with no step of ours under way."""
    frames = (frame for each in with_causes(error) for frame, _ in traceback.walk_tb(each.__traceback__))
    modules = {frame.f_globals.get("__name__", "") for frame in frames} - {__name__}
    is_ours = any(module.startswith("pipelines.") for module in modules)
    return not is_ours or any(module.startswith(_STORAGE) for module in modules)


def _close_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """A command holds the lock while it runs, so one that still shows as running was killed."""
    unfinished = dg.RunsFilter(statuses=[dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED])
    for run in instance.get_runs(unfinished):
        if COMMAND in run.tags:
            instance.report_run_failed(run, "The command was killed. A later run picked up its work.")
