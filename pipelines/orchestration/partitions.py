"""Days as partitions. They are calendar days, since NSE trades on some weekends."""

import warnings
from collections.abc import Sequence
from datetime import date
from typing import Any

import dagster as dg

from pipelines.market.calendar import FIRST_OPTIONS_DAY, TIMEZONE, each_day, today

warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)


class _Days(dg.DailyPartitionsDefinition):
    def get_partition_keys(self, *arguments: Any, **named: Any) -> Sequence[str]:
        """Dagster lists them all twice in a run, and would step through a cron schedule to do it."""
        last = self.get_last_partition_key(*arguments, **named)
        return [day.isoformat() for day in each_day(FIRST_OPTIONS_DAY, date.fromisoformat(last))] if last else []


DAILY = _Days(start_date=FIRST_OPTIONS_DAY.isoformat(), timezone=TIMEZONE, end_offset=1)
IN_RANGES = dg.BackfillPolicy.multi_run(max_partitions_per_run=366)


def days_of(context: dg.AssetExecutionContext) -> tuple[date, date]:
    keys = context.partition_key_range
    return date.fromisoformat(keys.start), date.fromisoformat(keys.end)


def is_partition(day: date) -> bool:
    return FIRST_OPTIONS_DAY <= day <= today()


def range_tags(first: date, last: date) -> dict[str, str]:
    start, end = (min(max(day, FIRST_OPTIONS_DAY), today()).isoformat() for day in (first, last))
    return {"dagster/asset_partition_range_start": start, "dagster/asset_partition_range_end": end}
