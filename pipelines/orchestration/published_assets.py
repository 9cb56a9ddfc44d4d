"""What a run has published, asset by asset and day by day."""

from datetime import date
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from pipelines.common.home import Home
from pipelines.engine.changes import HORIZON, Span
from pipelines.orchestration.metadata import preview, row_count, rows_by_day
from pipelines.orchestration.specs import DAILY_TABLES, TABLE_ASSETS, WAREHOUSE
from pipelines.run.build import Build
from pipelines.run.day_outcomes import Day
from pipelines.stages.chains.storing import STEP as CHAINS
from pipelines.stages.lineage import FILES, ancestors_of
from pipelines.warehouse.connection import open_published

Metadata = dict[str, Any]


class PublishedAsset(NamedTuple):
    name: str
    is_computed: bool  # or else it was already up to date
    metadata: Metadata
    days: dict[date, Metadata]  # Of a partitioned asset, the complete days that were asked for or computed.


def published_assets(home: Home, built: Build, asked: Span | None) -> list[PublishedAsset]:
    """Describe the tables, the user's metrics and the warehouse. Each comes after its parents."""
    with open_published(home) as connection:
        tables = [_table(connection, built, asset, asked) for asset in TABLE_ASSETS]
        metrics = _metrics(connection, built)
    warehouse = PublishedAsset(
        name=WAREHOUSE,
        is_computed=built.is_changed,
        metadata={"path": str(home.warehouse), "bytes": home.warehouse.stat().st_size, "changed": built.is_changed},
        days={},
    )
    return [*tables, *metrics, warehouse]


def _metrics(connection: DuckDBPyConnection, built: Build) -> list[PublishedAsset]:
    names = connection.execute("select name from metric_files where error is null order by rowid").fetchall()
    metrics = []
    for (name,) in names:
        metadata = {"dagster/row_count": row_count(connection, f'"{name}"')}
        metrics.append(PublishedAsset(name=name, is_computed=name in built.metrics, metadata=metadata, days={}))
    return metrics


def _table(connection: DuckDBPyConnection, built: Build, asset: str, asked: Span | None) -> PublishedAsset:
    table = DAILY_TABLES.get(asset, asset)
    is_computed = bool(built.chain_days) if asset in (FILES, CHAINS) else asset in built.seconds
    metadata: Metadata = {"dagster/row_count": row_count(connection, table), "computed": is_computed}
    if asset in built.seconds:
        metadata["seconds"] = round(built.seconds[asset], 3)
    failures = [str(failure) for failure in built.failures if failure.step == asset]
    if failures:
        metadata["not_computed"] = "\n".join(dict.fromkeys(failures))
    if asset in DAILY_TABLES:
        days = _metadata_by_day(connection, built, table, _complete_days(built, asset, asked))
    else:
        days = {}
        metadata["preview"] = preview(connection, table)
    return PublishedAsset(name=asset, is_computed=is_computed, metadata=metadata, days=days)


def _metadata_by_day(
    connection: DuckDBPyConnection, built: Build, table: str, days: list[date]
) -> dict[date, Metadata]:
    """Give each day its row count and status, and give a preview to the latest day that has rows."""
    row_counts = rows_by_day(connection, table, first=min(days, default=HORIZON))
    metadata: dict[date, Metadata] = {}
    for day in days:
        metadata[day] = {"dagster/partition_row_count": row_counts.get(day, 0), "day": _status(built.days[day])}
    days_with_rows = [day for day in days if day in row_counts]
    if days_with_rows:
        latest = max(days_with_rows)
        metadata[latest]["preview"] = preview(connection, table, latest)
    return metadata


def _complete_days(built: Build, asset: str, asked: Span | None) -> list[date]:
    """List the complete days among those that were asked for or computed.

    A day is not complete in a table if it failed there, or in any table that this one is computed from.
    """
    steps = {asset, *ancestors_of(asset)}
    failed_spans = [failure.span for failure in built.failures if failure.step in steps]
    if asset in (FILES, CHAINS):
        computed_days = set(built.chain_days)
    else:
        first_changed = built.changed_since.get(asset, HORIZON)
        computed_days = {day for day in built.days if day >= first_changed}

    complete_days = []
    for day, outcome in built.days.items():
        is_of_this_run = day in computed_days or (asked is not None and day in asked)
        if is_of_this_run and outcome.is_complete and not any(day in span for span in failed_spans):
            complete_days.append(day)
    return sorted(complete_days)


def _status(outcome: Day) -> str:
    if outcome.detail:
        return f"{outcome.status}: {outcome.detail}"
    return outcome.status
