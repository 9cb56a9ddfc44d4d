"""Word of a run that failed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import dagster as dg

from pipelines.alerts.evening_messages import send_failure
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home, find_home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import note
from pipelines.orchestration.run_log import logging_to
from pipelines.orchestration.specs import ORDERS, TABLE_ASSETS, WAREHOUSE
from pipelines.warehouse.error_causes import described, is_interrupt

JOB = "daily"
_OUR_ASSETS = frozenset(dg.AssetKey(name) for name in (*TABLE_ASSETS, WAREHOUSE, "report", "alerts")) | {ORDERS}


@contextmanager
def notifying_of_failure(home: Home) -> Iterator[None]:
    """Send word of any error in the block. This is for runs that no daemon watches, such as those of cron."""
    try:
        yield
    except Exception as error:
        if not is_interrupt(error):
            has_plain_message = isinstance(error, NsevolError | dg.Failure)
            notify_of_failure(home, str(error) if has_plain_message else described(error))
        raise


def notify_of_failure(home: Home, cause: str) -> None:
    """Send word of a failure. Only [notify] is read, since a mistake in the other settings may be the very cause."""
    with suppress(UsageError):
        settings = load_settings(home, only="notify")
        sent = send_failure(home, settings, "the run failed", cause)
        for problem in sent.problems:
            note(f"Word of the failure was not sent: {problem}.", "yellow")


@dg.run_failure_sensor(name="failure_alerts", default_status=dg.DefaultSensorStatus.RUNNING)
def failure_alerts(context: dg.RunFailureSensorContext) -> None:
    """With `failures = true` under [notify], sends word of any failed run of nsevol's assets, even one that crashed."""
    if not _is_our_run(context):
        return
    cause = _cause_of_failure(context)
    home = _home_of(context.dagster_run)
    with logging_to(context.log):
        notify_of_failure(home, cause)


def _is_our_run(context: dg.RunFailureSensorContext) -> bool:
    run = context.dagster_run
    if run.job_name == JOB:
        return True
    assets = run.asset_selection or _planned_assets(context)
    return not _OUR_ASSETS.isdisjoint(assets)


def _cause_of_failure(context: dg.RunFailureSensorContext) -> str:
    """Return the errors of the steps and resources that failed, or else Dagster's message on the whole run."""
    failure_types = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RESOURCE_INIT_FAILURE}
    causes = []
    for entry in context.instance.all_logs(context.dagster_run.run_id, of_type=failure_types):
        error = getattr(entry.get_dagster_event().event_specific_data, "error", None)
        if error:
            underlying_error = error.cause or error
            causes.append(underlying_error.message.strip())
    return "\n".join(causes) or context.failure_event.message or "No cause was recorded."


def _home_of(run: dg.DagsterRun) -> Home:
    """Return the home that the run's configuration names, or else the default one."""
    run_config: Mapping[str, Any] = run.run_config
    home_resource = run_config.get("resources", {}).get("home", {})
    return find_home(home_resource.get("config", {}).get("path"))


def _planned_assets(context: dg.RunFailureSensorContext) -> set[dg.AssetKey | None]:
    planned = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED
    records = context.instance.get_records_for_run(context.dagster_run.run_id, of_type=planned).records
    return {record.asset_key for record in records}
