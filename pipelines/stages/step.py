"""A step fills one table from others, and computes only the days that their changes reach."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from pipelines.bundled import digest, methods_digest, sql_text
from pipelines.market_calendar import CALENDAR_VERSION, holidays_between
from pipelines.settings import Settings
from pipelines.warehouse.changes import DAWN, HORIZON, Span, mark_current, replace_span, stale_since
from pipelines.warehouse.store import Rows, Warehouse

# Long histories are computed a slab at a time, so that memory does not grow with them.
_ROWS_PER_SLAB = 80_000


@dataclass(frozen=True)
class Step:
    table: str
    compute: Callable[[Warehouse, Settings, Span], Rows]
    inputs: tuple[str, ...]  # A step that works by span sizes its slabs by the first.
    sections: tuple[str, ...] = ()  # of the settings
    # A small table is computed whole; this is then the SQL for the first day on which a row matters.
    whole_by: str | None = None
    looks_ahead_days: int = 0
    group: str = ""  # in Dagster's asset graph


def fingerprint(settings: Settings, sections: tuple[str, ...]) -> str:
    chosen = [getattr(settings, section).model_dump() for section in sections]
    return digest(methods_digest(), CALENDAR_VERSION, chosen)


def refresh(warehouse: Warehouse, settings: Settings, step: Step) -> date | None:
    """Bring the step's table up to date. Returns the first day computed, or None if there was nothing to do."""
    since = stale_since(warehouse, step.table, step.inputs, fingerprint(settings, step.sections))
    if since is None:
        return None
    since = DAWN if step.whole_by else since - timedelta(step.looks_ahead_days)
    with warehouse.transaction():
        for span in [Span()] if step.whole_by else slabs(warehouse, step.inputs[0], since, _ROWS_PER_SLAB):
            rows = step.compute(warehouse, settings, span)
            replace_span(warehouse, step.table, rows, span, step.whole_by or "trade_date")
        mark_current(warehouse, step.table, fingerprint(settings, step.sections))
    return since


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


def query(name: str) -> Callable[[Warehouse, Settings, Span], Rows]:
    """The computation of a step that is one file in sql/stages."""

    def compute(warehouse: Warehouse, settings: Settings, span: Span) -> Rows:
        text = sql_text(f"stages/{name}")
        given: dict[str, object] = {"first": span.first, "last": span.last} if "$first" in text else {}
        if "$holidays" in text:
            given["holidays"] = _holidays_of_legacy_files(warehouse, span)
        return warehouse.arrow(text, **given)

    return compute


def _holidays_of_legacy_files(warehouse: Warehouse, span: Span) -> list[date]:
    [(first, last)] = warehouse.rows(
        """select min(trade_date) - 7, max(trade_date) from futures
           where trade_date between $first and $last and previous_close is null""",
        first=span.first,
        last=span.last,
    )
    return [DAWN, *(holidays_between(first, last) if first else [])]  # never empty, so that it has a type
