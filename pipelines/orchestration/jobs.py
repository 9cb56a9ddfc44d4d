"""The one job, its evening schedule, and the definitions that hold them."""

import os

import dagster as dg

from pipelines.home import find_home
from pipelines.market.calendar import TIMEZONE
from pipelines.orchestration.assets import ASSETS
from pipelines.orchestration.partitions import range_tags
from pipelines.orchestration.resources import open_home
from pipelines.stages.files.due import first_day_due

JOB = "daily"

daily = dg.define_asset_job(JOB, description="Download, compute, check and publish a day or a range of days.")


@dg.schedule(
    job=daily,
    cron_schedule="15,45 18-23 * * *",
    execution_timezone=TIMEZONE,
    default_status=dg.DefaultScheduleStatus["RUNNING" if os.environ.get("NSEVOL_SCHEDULE") == "on" else "STOPPED"],
)
def evening(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """NSE publishes between 18:00 and 22:15. Each tick asks for every day still lacking, so it also catches up."""
    home, last = find_home(), context.scheduled_execution_time.date()
    if home.is_simulated:
        return dg.SkipReason("This home holds a simulated market.")
    first = first_day_due(home, last)
    if first > last:
        return dg.SkipReason("Every day is loaded.")
    return dg.RunRequest(tags=range_tags(first, last))


def definitions() -> dg.Definitions:
    # A day's mathematics takes less time than starting a process, so all steps share one.
    return dg.Definitions(
        assets=ASSETS,
        jobs=[daily],
        schedules=[evening],
        resources={"home": open_home},
        executor=dg.in_process_executor,
    )
