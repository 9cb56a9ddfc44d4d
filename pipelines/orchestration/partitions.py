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


class _Days(dg.DailyPartitionsDefinition):
    def get_partition_keys(self, *arguments: Any, **named: Any) -> Sequence[str]:
        """Dagster lists them all twice in a run, and would step through a cron schedule to do it."""
        if any((*arguments, *named.values())):
            return super().get_partition_keys(*arguments, **named)
        last = self.get_last_partition_key()
        return [day.isoformat() for day in each_day(self.start.date(), date.fromisoformat(last))] if last else []


def first_partition(home: Home) -> date:
    """The definitions must load even if the settings are wrong, so that the run which reads them can say so."""
    first = FIRST_OPTIONS_DAY
    with suppress(UsageError):
        first = load_settings(home, only="run").run.first_partition or first
    return min(max(first, FIRST_OPTIONS_DAY), today())


def days_from(first: date) -> dg.DailyPartitionsDefinition:
    """Up to and including today in India."""
    return _Days(start_date=first.isoformat(), timezone=TIMEZONE, end_offset=1)


def partitions_of(context: dg.AssetExecutionContext) -> list[date]:
    """The run's days. It has none if no partitioned asset is selected."""
    tags = context.run.tags
    first, last = (tags.get(f"dagster/asset_partition_range_{end}") for end in ("start", "end"))
    first, last = first or tags.get("dagster/partition"), last or tags.get("dagster/partition")
    return each_day(date.fromisoformat(first), date.fromisoformat(last)) if first and last else []


def days_asked(context: dg.AssetExecutionContext) -> Span | None:
    if DAYS in context.run.tags:
        return Span(*map(date.fromisoformat, context.run.tags[DAYS].split(" to ")))
    days = partitions_of(context)
    return Span(days[0], days[-1]) if days else None


def range_tags(first: date, last: date, first_partition: date) -> dict[str, str]:
    start, end = (min(max(day, first_partition), today()).isoformat() for day in (first, last))
    tags = {"dagster/asset_partition_range_start": start, "dagster/asset_partition_range_end": end}
    return tags | ({DAYS: f"{first} to {last}"} if first < first_partition else {})
