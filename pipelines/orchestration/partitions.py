"""Days as partitions. They are calendar days, since NSE trades on some weekends."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import dagster as dg

from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import FIRST_OPTIONS_DAY, TIMEZONE, each_day, today
from pipelines.orchestration.tags import DAYS

warnings.filterwarnings("ignore", "Parameter `backfill_policy`", dg.BetaWarning)

_ONE_PARTITION = "dagster/partition"
_RANGE_START = "dagster/asset_partition_range_start"
_RANGE_END = "dagster/asset_partition_range_end"


class _Days(dg.DailyPartitionsDefinition):
    def get_partition_keys(self, *arguments: Any, **named: Any) -> Sequence[str]:
        """List the days directly. Dagster lists them all twice in a run, and would step through a cron schedule."""
        if any(arguments) or any(named.values()):
            return super().get_partition_keys(*arguments, **named)
        last_key = self.get_last_partition_key()
        if not last_key:
            return []
        days = each_day(self.start.date(), date.fromisoformat(last_key))
        return [day.isoformat() for day in days]


def first_partition(home: Home) -> date:
    """Return the first day that Dagster shows."""
    first = FIRST_OPTIONS_DAY
    # The definitions must load even if the settings are wrong, so that the run which reads them can say so.
    with suppress(UsageError):
        first = load_settings(home, only="run").run.first_partition or first
    return _within_partitions(first, FIRST_OPTIONS_DAY)


def days_from(first: date) -> dg.DailyPartitionsDefinition:
    """Define a partition for each day from `first`, up to and including today in India."""
    return _Days(start_date=first.isoformat(), timezone=TIMEZONE, end_offset=1)


def partitions_of(context: dg.AssetExecutionContext) -> list[date]:
    """Return the run's days. It has none if no partitioned asset is selected."""
    tags = context.run.tags
    first = tags.get(_RANGE_START) or tags.get(_ONE_PARTITION)
    last = tags.get(_RANGE_END) or tags.get(_ONE_PARTITION)
    if not first or not last:
        return []
    return each_day(date.fromisoformat(first), date.fromisoformat(last))


def days_asked(context: dg.AssetExecutionContext) -> Span | None:
    """Return the days that the run was started for, which may begin before its partitions do."""
    if DAYS in context.run.tags:
        first, last = context.run.tags[DAYS].split(" to ")
        return Span(first=date.fromisoformat(first), last=date.fromisoformat(last))
    days = partitions_of(context)
    return Span(first=days[0], last=days[-1]) if days else None


def range_tags(first: date, last: date, first_partition: date) -> dict[str, str]:
    """Return the tags that start a run for these days."""
    tags = {
        _RANGE_START: _within_partitions(first, first_partition).isoformat(),
        _RANGE_END: _within_partitions(last, first_partition).isoformat(),
    }
    if first < first_partition:
        tags[DAYS] = f"{first} to {last}"
    return tags


def _within_partitions(day: date, first_partition: date) -> date:
    """Return the nearest day from the first partition to today."""
    return min(max(day, first_partition), today())
