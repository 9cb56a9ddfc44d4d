"""Word of a run that failed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dagster as dg

from pipelines.alerts.evening_messages import send_failure
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home, find_home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import note
from pipelines.orchestration.run_log import logging_to
from pipelines.orchestration.specs import TABLE_ASSETS, WAREHOUSE
from pipelines.warehouse.error_causes import described, is_interrupt

JOB = "daily"
_OUR_ASSETS = frozenset(map(dg.AssetKey, (*TABLE_ASSETS, WAREHOUSE, "report", "alerts")))


@contextmanager
def notifying_of_failure(home: Home) -> Iterator[None]:
    """For runs that no daemon watches, such as those of cron."""
    try:
        yield
    except Exception as error:
        if not is_interrupt(error):
            notify_of_failure(home, str(error) if isinstance(error, NsevolError | dg.Failure) else described(error))
        raise


def notify_of_failure(home: Home, cause: str) -> None:
    """It reads only [notify], since a mistake elsewhere in the settings may be the very failure."""
    with suppress(UsageError):
        for problem in send_failure(home, load_settings(home, only="notify"), "the run failed", cause).problems:
            note(f"Word of the failure was not sent: {problem}.", "yellow")


@dg.run_failure_sensor(name="failure_alerts", default_status=dg.DefaultSensorStatus.RUNNING)
def failure_alerts(context: dg.RunFailureSensorContext) -> None:
    """With `failures = true` under [notify], sends word of any failed run of nsevol's assets, even one that crashed."""
    run = context.dagster_run
    if not (run.job_name == JOB or _OUR_ASSETS & (run.asset_selection or _planned_assets(context))):
        return
    failures = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RESOURCE_INIT_FAILURE}
    events = [each.get_dagster_event() for each in context.instance.all_logs(run.run_id, of_type=failures)]
    errors = [getattr(event.event_specific_data, "error", None) for event in events]
    causes = [(error.cause or error).message.strip() for error in errors if error]
    home = find_home(run.run_config.get("resources", {}).get("home", {}).get("config", {}).get("path"))  # type: ignore[attr-defined]
    with logging_to(context.log):
        notify_of_failure(home, "\n".join(causes) or context.failure_event.message or "No cause was recorded.")


def _planned_assets(context: dg.RunFailureSensorContext) -> set[dg.AssetKey | None]:
    planned = dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED
    records = context.instance.get_records_for_run(context.dagster_run.run_id, of_type=planned).records
    return {record.asset_key for record in records}
