"""Whether a metric uses later days: it is computed again with them cut off, and its past must be the same."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from pipelines.queries.conditions import LOOKS_AHEAD
from pipelines.stages.metrics.files import Metric
from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import Warehouse

_KNOWN_FROM = ("trade_date", "known_date", "rate_date")  # The first that a table has says when a row was known.
_ROUNDING = 1e-9  # Sums on several threads differ in their last bits.


def how_it_looks_ahead(
    warehouse: Warehouse, metric: Metric, query: str, earlier: Collection[str], ahead: Collection[str]
) -> str | None:
    """`query` is what filled its table. `earlier` are the metrics before it, and `ahead` those of them that look
    ahead."""
    code = re.sub(r"--.*", "", metric.query)
    if found := LOOKS_AHEAD.search(code) or re.search(r'(?i)\bwarehouse"?\.', code):
        return f"it uses {found[0].strip('(.')}, whose later days cannot be cut off"
    if named := metric.reads(ahead):
        return f"it reads {named[0]}, which looks ahead"
    days = [day for (day,) in warehouse.rows(f'select distinct trade_date from "{metric.name}" order by 1')]
    for last in dict.fromkeys(days[len(days) * thirds // 3] for thirds in (1, 2) if days):
        with _cut_off_after(warehouse, last, earlier):
            differing = _first_difference(warehouse, metric.name, query, last)
        if differing:
            return f"its row for {differing[1]} on {differing[0]} changes when the days after {last} are cut off"
    return None


@contextmanager
def _cut_off_after(warehouse: Warehouse, last: date, metrics: Collection[str]) -> Iterator[None]:
    """A temporary view hides each table."""
    known = dict.fromkeys(metrics, "trade_date")
    for name, table in declared_tables().items():
        column = next((each for each in _KNOWN_FROM if each in {own[0] for own in table.columns}), None)
        known |= {name: column} if column and "." not in name else {}
    for name, column in known.items():
        warehouse.rows(f"""create temp view "{name}" as from warehouse.main."{name}" where {column} <= date '{last}'""")
    try:
        yield
    finally:
        for name in known:
            warehouse.rows(f'drop view if exists temp."{name}"')


def _first_difference(warehouse: Warehouse, table: str, query: str, last: date) -> tuple[date, str] | None:
    tests = ["whole.symbol is null", "part.symbol is null"]
    for column, type, *_ in warehouse.rows(f'describe warehouse.main."{table}"')[2:]:
        whole, part = f'whole."{column}"', f'part."{column}"'
        is_near = (
            f"abs({whole} - {part}) <= {_ROUNDING} * (1 + abs({whole}))" if type in ("DOUBLE", "FLOAT") else "false"
        )
        tests.append(f"({whole} is distinct from {part} and not coalesce({is_near}, false))")
    found = warehouse.rows(
        f"""select trade_date, symbol from warehouse.main."{table}" as whole full join ({query}) as part using
        (trade_date, symbol)
            where trade_date <= date '{last}' and ({" or ".join(tests)}) order by all limit 1"""
    )
    return (found[0][0], found[0][1]) if found else None
