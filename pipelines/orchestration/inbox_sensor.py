"""The sensor that starts a run when files arrive in an inbox."""

from datetime import date

import dagster as dg

from pipelines.common.bundled import digest
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home
from pipelines.common.settings import load_settings
from pipelines.market.calendar import today
from pipelines.orchestration.partitions import range_tags
from pipelines.sources.inbox import find_arrivals
from pipelines.stages.lineage import FILES


def inbox_run(first_partition: date) -> dg.RunRequest | dg.SkipReason:
    """Ask for a run that imports the new files. Their days are not yet known, so it is a run for today."""
    home = find_home()
    try:
        arrivals = find_arrivals(home, load_settings(home, only="inbox").inbox)
    except UsageError as error:
        return dg.SkipReason(str(error))
    if not arrivals.ready:
        waiting = [f"Waiting for {path} to finish." for path in arrivals.unfinished]
        return dg.SkipReason(" ".join(["Nothing is new in the inbox.", *waiting, *arrivals.problems]))
    return dg.RunRequest(
        # Dagster starts one run for a key, so a run that breaks before the import is not repeated every minute.
        run_key=digest(sorted(arrivals.ready.items())),
        run_config={"ops": {FILES: {"config": {"offline": True}}}},
        tags=range_tags(today(), today(), first_partition),
    )
