"""Which days of which tables have changed, and which steps have caught up with that."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipelines.warehouse.store import Rows, Warehouse

DAWN, HORIZON = date(1900, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True)
class Span:
    """From `first` to `last`, both included."""

    first: date = DAWN
    last: date = HORIZON

    @property
    def bounds(self) -> dict[str, date]:
        """As the $first and $last of a query."""
        return {"first": self.first, "last": self.last}


def slabs(warehouse: Warehouse, table: str, since: date, rows: int) -> list[Span]:
    """Spans that cover all time from `since`, each with about so many of the table's rows."""
    starts = warehouse.rows(
        f"""select min(trade_date)
            from (select trade_date, sum(count(*)) over (order by trade_date) - count(*) as before
                  from {table} where trade_date >= $since group by trade_date)
            group by before::bigint // $rows order by 1""",
        since=since,
        rows=rows,
    )
    edges = [since, *(start for (start,) in starts[1:]), HORIZON]
    return [Span(first, following - timedelta(1)) for first, following in pairwise(edges)]


def record_change(warehouse: Warehouse, table: str, since: date) -> None:
    warehouse.rows(
        "insert into staging.changes select coalesce(max(revision), 0) + 1, $table, $since from staging.changes",
        table=table,
        since=since,
    )


def stale_since(warehouse: Warehouse, step: str, inputs: Sequence[str], fingerprint: str) -> date | None:
    """The first day that a step must compute again, or None. A new fingerprint makes every day stale."""
    seen = warehouse.rows("select revision, fingerprint from staging.steps where step = $step", step=step)
    if not seen or seen[0][1] != fingerprint:
        return DAWN
    since: date | None = warehouse.value(
        "select min(since) from staging.changes where revision > $revision and table_name in $inputs",
        revision=seen[0][0],
        inputs=list(inputs),
    )
    return since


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
        warehouse.rows(f"create or replace temp table fresh as from {table} limit 0")
        warehouse.insert("fresh", rows)
        differing = f"(({stored}) except all from fresh) union all (from fresh except all ({stored}))"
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
