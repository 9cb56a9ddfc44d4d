"""The one job, its evening schedule, its inbox sensor, and the definitions that hold them."""

import os
from collections.abc import Sequence
from datetime import date

import dagster as dg

from pipelines.common.home import Home, find_home
from pipelines.market.calendar import TIMEZONE
from pipelines.orchestration.assets import alerts, nothing_failed, orders, report, tables_asset
from pipelines.orchestration.inbox_sensor import inbox_run
from pipelines.orchestration.notifications import JOB, failure_alerts
from pipelines.orchestration.partitions import range_tags
from pipelines.orchestration.resources import home_resource
from pipelines.run.days_due import first_day_due
from pipelines.stages.metrics.files import Metric
from pipelines.warehouse.lock import is_locked

_WAITING = [dg.DagsterRunStatus.QUEUED, dg.DagsterRunStatus.STARTING]


def definitions(first_partition: date, metrics: Sequence[Metric] = ()) -> dg.Definitions:
    assets = [tables_asset(first_partition, metrics), orders, report, alerts]
    # It names its assets and its executor, so that it stays the same when merged with a user's own definitions.
    daily = dg.define_asset_job(
        JOB,
        selection=assets,
        description="Download, compute, check and publish a day or a range of days.",
        executor_def=dg.in_process_executor,  # A day's mathematics takes less time than starting a process.
    )

    is_schedule_on = os.environ.get("NSEVOL_SCHEDULE") == "on"

    @dg.schedule(
        job=daily,
        cron_schedule="15,45 18-23 * * *",
        execution_timezone=TIMEZONE,
        default_status=dg.DefaultScheduleStatus.RUNNING if is_schedule_on else dg.DefaultScheduleStatus.STOPPED,
    )
    def evening(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """NSE publishes between 18:00 and 22:15. Each tick asks for every day still lacking, so it also catches up."""
        return _evening_run(context, first_partition)

    @dg.sensor(job=daily, minimum_interval_seconds=60, default_status=dg.DefaultSensorStatus.RUNNING)
    def inbox(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a run, which downloads nothing, when HOME/inbox or a folder under [inbox] has a new file."""
        return _reason_to_wait(context, find_home()) or inbox_run(first_partition)

    return dg.Definitions(
        assets=[*assets, nothing_failed],
        jobs=[daily],
        schedules=[evening],
        sensors=[failure_alerts, inbox],
        resources={"home": home_resource},
        # Assets that are materialized by hand take this executor. Definitions can be merged only if one has none.
        executor=dg.in_process_executor if os.environ.get("NSEVOL_OWN_UI") else None,
    )


def _evening_run(context: dg.ScheduleEvaluationContext, first_partition: date) -> dg.RunRequest | dg.SkipReason:
    home = find_home()
    reason = _reason_to_wait(context, home)
    if reason:
        return reason
    last = context.scheduled_execution_time.date()
    first = first_day_due(home, last)
    if first > last:
        return dg.SkipReason("Every day is loaded.")
    return dg.RunRequest(tags=range_tags(first, last, first_partition))


def _reason_to_wait(
    context: dg.ScheduleEvaluationContext | dg.SensorEvaluationContext, home: Home
) -> dg.SkipReason | None:
    if home.is_simulated:
        return dg.SkipReason("This home holds a simulated market.")
    # A run that has started holds the lock. One that was killed holds nothing, whatever Dagster still shows.
    if _is_a_run_waiting(context) or is_locked(home):
        return dg.SkipReason("A run is under way.")
    return None


def _is_a_run_waiting(context: dg.ScheduleEvaluationContext | dg.SensorEvaluationContext) -> bool:
    if not context.instance_ref:
        return False
    return context.instance.get_runs_count(dg.RunsFilter(job_name=JOB, statuses=_WAITING)) > 0
