"""Which days of which tables have changed, and which steps have caught up with that."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from pipelines.warehouse.schema import tables_with
from pipelines.warehouse.store import Rows, Warehouse

DAWN, HORIZON = date(1900, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True)
class Span:
    """From `first` to `last`, both included."""

    first: date = DAWN
    last: date = HORIZON

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    @property
    def bounds(self) -> dict[str, date]:
        """As the $first and $last of a query."""
        return {"first": self.first, "last": self.last}


def batches(warehouse: Warehouse, table: str, since: date, rows: int) -> list[Span]:
    """Spans that cover all time from `since`, each with about so many of the table's rows."""
    counts = f"select trade_date, count(*) from {table} where trade_date >= $since group by trade_date"
    edges = [since]
    rows_before = 0
    batch = 0
    for day, count in sorted(warehouse.rows(counts, since=since)):
        if rows_before // rows > batch:
            batch = rows_before // rows
            edges.append(day)
        rows_before += count
    return [Span(first, following - timedelta(1)) for first, following in pairwise([*edges, HORIZON])]


class Stale(NamedTuple):
    """What a step must compute again."""

    since: date | None  # for every symbol
    earlier: dict[str, date]  # the symbols whose own rows have changed from before that


def record_change(warehouse: Warehouse, table: str, since: date | Mapping[str, date]) -> None:
    """The first day that differs: for any symbol, or for each of some."""
    days = {None: since} if isinstance(since, date) else since
    warehouse.rows(
        """insert into staging.changes
           select revision, $table, unnest($days), unnest($symbols)
           from (select coalesce(max(revision), 0) + 1 as revision from staging.changes)""",
        table=table,
        days=list(days.values()),
        symbols=list(days),
    )


def changed_since(warehouse: Warehouse) -> dict[str, date]:
    """By table, the first day that differs from the published file."""
    return dict(warehouse.rows("select table_name, min(since) from staging.changes group by all"))


def staleness(warehouse: Warehouse, step: str, inputs: Sequence[str], fingerprint: str) -> Stale:
    """A new fingerprint makes every day stale."""
    seen = warehouse.rows("select revision, fingerprint from staging.steps where step = $step", step=step)
    if not seen or seen[0][1] != fingerprint:
        return Stale(DAWN, {})
    unseen = """select symbol, min(since) from staging.changes
                where revision > $revision and table_name in $inputs group by symbol"""
    by_symbol = dict(warehouse.rows(unseen, revision=seen[0][0], inputs=list(inputs)))
    since = by_symbol.pop(None, None)
    return Stale(since, {symbol: day for symbol, day in by_symbol.items() if day < (since or HORIZON)})


def mark_current(warehouse: Warehouse, step: str, fingerprint: str) -> None:
    warehouse.rows("delete from staging.steps where step = $step", step=step)
    warehouse.rows(
        "insert into staging.steps select $step, coalesce(max(revision), 0), $fingerprint from staging.changes",
        step=step,
        fingerprint=fingerprint,
    )


def forget_changes(warehouse: Warehouse) -> None:
    """Once every step is current, the list has done its work."""
    warehouse.rows("delete from staging.changes; update staging.steps set revision = 0")


def replace_span(warehouse: Warehouse, table: str, rows: Rows, span: Span, day: str = "trade_date") -> None:
    """Make `rows` the table's content over a span. Only days from the first that differs count as changed.

    `day` is the SQL for the first day on which a row matters.
    """
    within = f"{day} between $first and $last"
    stored = f"from {table} where {within}"
    if warehouse.value(f"select exists ({stored})", **span.bounds):
        differing = _differing(warehouse, table, rows, stored)
        since = warehouse.value(f"select min({day}) from ({differing})", **span.bounds)
        if since:
            warehouse.rows(f"delete {stored}", first=since, last=span.last)
            warehouse.rows(f"insert into {table} from fresh where {within}", first=since, last=span.last)
        warehouse.rows("drop table fresh")
    else:
        warehouse.insert(table, rows)
        since = warehouse.value(f"select min({day}) {stored}", **span.bounds)
    if since:
        record_change(warehouse, table, since)


def replace_symbols(
    warehouse: Warehouse, table: str, rows: Rows, span: Span, symbols: Collection[str] | None, day: str = "trade_date"
) -> None:
    """The same for the rows of some symbols, or of all. Each symbol's change is recorded by itself."""
    within = f"{day} between $first and $last and ($symbols::varchar[] is null or symbol in $symbols::varchar[])"
    bounds = span.bounds | {"symbols": symbols and list(symbols)}
    differing = _differing(warehouse, table, rows, f"from {table} where {within}")
    # A rename's row has two symbols, and its going changes the past of both.
    symbol_columns = "symbol, latest_symbol" if table in tables_with("latest_symbol") else "symbol"
    named = f"select unnest([{symbol_columns}]) as symbol, {day} as day from ({differing})"
    changed = dict(warehouse.rows(f"select symbol, min(day) from ({named}) group by symbol", **bounds))
    if changed:
        bounds["symbols"] = list(changed)
        warehouse.rows(f"delete from {table} where {within}", **bounds)
        warehouse.rows(f"insert into {table} from fresh where {within}", **bounds)
        record_change(warehouse, table, changed)
    warehouse.rows("drop table fresh")


def _differing(warehouse: Warehouse, table: str, rows: Rows, stored: str) -> str:
    """Puts the rows in the temporary table `fresh`. Returns the query for what only it, or only `stored`, has."""
    warehouse.rows(f"create or replace temp table fresh as from {table} limit 0")
    warehouse.insert("fresh", rows)
    return f"(({stored}) except all from fresh) union all (from fresh except all ({stored}))"
