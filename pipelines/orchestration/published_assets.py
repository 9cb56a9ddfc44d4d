"""What a run has published, asset by asset and day by day."""

from datetime import date
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from pipelines.common.home import Home
from pipelines.engine.changes import HORIZON, Span
from pipelines.orchestration.metadata import preview, row_count, rows_by_day
from pipelines.orchestration.specs import DAILY_TABLES, TABLE_ASSETS, WAREHOUSE
from pipelines.run.build import Build
from pipelines.stages.chains.storing import STEP as CHAINS
from pipelines.stages.lineage import FILES, ancestors_of
from pipelines.warehouse.connection import open_published

Metadata = dict[str, Any]


class Published(NamedTuple):
    asset: str
    is_computed: bool  # or else it was already up to date
    metadata: Metadata
    days: dict[date, Metadata]  # Of a partitioned asset, the complete days that were asked for or computed.


def published_assets(home: Home, built: Build, asked: Span | None) -> list[Published]:
    """Each comes after its parents."""
    with open_published(home) as connection:
        tables = [_table(connection, built, asset, asked) for asset in TABLE_ASSETS]
        for (name,) in connection.execute(
            "select name from metric_files where error is null order by rowid"
        ).fetchall():
            tables.append(
                Published(name, name in built.metrics, {"dagster/row_count": row_count(connection, f'"{name}"')}, {})
            )
    file = {"path": str(home.warehouse), "bytes": home.warehouse.stat().st_size, "changed": built.is_changed}
    return [*tables, Published(WAREHOUSE, built.is_changed, file, {})]


def _table(connection: DuckDBPyConnection, built: Build, asset: str, asked: Span | None) -> Published:
    table = DAILY_TABLES.get(asset, asset)
    is_computed = bool(built.chain_days) if asset in (FILES, CHAINS) else asset in built.seconds
    metadata: Metadata = {"dagster/row_count": row_count(connection, table), "computed": is_computed}
    if asset in built.seconds:
        metadata["seconds"] = round(built.seconds[asset], 3)
    if failures := [str(failure) for failure in built.failures if failure.step == asset]:
        metadata["not_computed"] = "\n".join(dict.fromkeys(failures))
    if asset not in DAILY_TABLES:
        return Published(asset, is_computed, metadata | {"preview": preview(connection, table)}, {})
    days = _complete_days(built, asset, asked)
    counts = rows_by_day(connection, table, min(days, default=HORIZON))
    own: dict[date, Metadata] = {
        day: {"dagster/partition_row_count": counts.get(day, 0), "day": _status(built, day)} for day in days
    }
    if latest := max((day for day in days if day in counts), default=None):
        own[latest]["preview"] = preview(connection, table, latest)
    return Published(asset, is_computed, metadata, own)


def _complete_days(built: Build, asset: str, asked: Span | None) -> list[date]:
    """A day is not complete in a table if it failed there, or in any table that this one is computed from."""
    failed = [each.span for each in built.failures if each.step == asset or each.step in ancestors_of(asset)]
    if asset in (FILES, CHAINS):
        computed = set(built.chain_days)
    else:
        computed = {day for day in built.days if day >= built.changed_since.get(asset, HORIZON)}
    return sorted(
        day
        for day, outcome in built.days.items()
        if (day in computed or (asked and day in asked))
        and outcome.is_complete
        and not any(day in span for span in failed)
    )


def _status(built: Build, day: date) -> str:
    return ": ".join(filter(None, built.days[day][:2]))
