"""Days as partitions. They are calendar days, since NSE trades on some weekends."""

import warnings
from datetime import date

import dagster as dg

from pipelines.market.calendar import FIRST_OPTIONS_DAY, TIMEZONE, today

warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)

DAILY = dg.DailyPartitionsDefinition(start_date=FIRST_OPTIONS_DAY.isoformat(), timezone=TIMEZONE, end_offset=1)
IN_RANGES = dg.BackfillPolicy.multi_run(max_partitions_per_run=366)


def days_of(context: dg.AssetExecutionContext) -> tuple[date, date]:
    keys = context.partition_key_range
    return date.fromisoformat(keys.start), date.fromisoformat(keys.end)


def is_partition(day: date) -> bool:
    return FIRST_OPTIONS_DAY <= day <= today()


def range_tags(first: date, last: date) -> dict[str, str]:
    start, end = (min(max(day, FIRST_OPTIONS_DAY), today()).isoformat() for day in (first, last))
    return {"dagster/asset_partition_range_start": start, "dagster/asset_partition_range_end": end}
