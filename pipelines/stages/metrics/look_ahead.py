"""Whether a metric uses later days: it is computed again with them cut off, and its past must be the same."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from pipelines.queries.conditions import LOOKS_AHEAD
from pipelines.stages.metrics.files import Metric
from pipelines.stages.metrics.syntax import window_on_later_rows, without_comments
from pipelines.warehouse.schema import bare_name, declared_tables
from pipelines.warehouse.store import Warehouse

_KNOWN_FROM = ("trade_date", "known_date", "rate_date")  # The first that a table has says when a row was known.
# A table that is named with its database or schema cannot be hidden by a view.
_NAMES_THE_WHOLE = re.compile(r'(?i)\b(warehouse|staging)"?\.')
_PUNCTUATION = '(."'
_MOST_CUT_OFFS = 6
_ROUNDING = 1e-9  # Sums on several threads differ in their last bits.


def how_it_looks_ahead(
    warehouse: Warehouse, metric: Metric, query: str, earlier: Collection[str], ahead: Collection[str]
) -> str | None:
    """`query` is what filled its table. `earlier` are the metrics before it, and `ahead` those of them that look
    ahead."""
    code = without_comments(metric.query)
    if found := LOOKS_AHEAD.search(code) or _NAMES_THE_WHOLE.search(code):
        return f"it uses {found[0].strip(_PUNCTUATION)}, whose later days cannot be cut off"
    if named := metric.reads(ahead):
        return f"it reads {named[0]}, which looks ahead"
    for last in _cut_offs(warehouse, metric.name):
        with _cut_off_after(warehouse, last, earlier):
            differing = _first_difference(warehouse, metric.name, query, last)
        if differing:
            day, symbol = differing
            return f"its row for {symbol} on {day} changes when the days after {last} are cut off"
    if function := window_on_later_rows(metric.query):  # It may reach them only on days that were not tried.
        return f"the window of its {function}() reaches later days"
    return None


def _cut_offs(warehouse: Warehouse, table: str) -> list[date]:
    """A cut-off spoils only the last rows before it. A flag that is seldom set would look the same on most days, so
    each column also gets the day on which it most often leaves its usual value."""
    days = [day for (day,) in warehouse.rows(f'select distinct trade_date from "{table}" order by 1')]
    chosen = [days[len(days) * thirds // 3] for thirds in (1, 2) if days]
    for column, *_ in warehouse.rows(f'describe "{table}"')[2:]:
        usual = f'select "{column}" from "{table}" group by 1 order by count(*) desc, 1 limit 1'
        telling = warehouse.rows(
            f"""select trade_date from "{table}" where "{column}" is distinct from ({usual}) and trade_date < $last
                group by 1 order by count(*) desc, trade_date in $chosen desc, 1 limit 1""",
            last=max(days, default=None),
            chosen=chosen,
        )
        chosen += [day for (day,) in telling if day not in chosen]
    return list(dict.fromkeys(chosen))[:_MOST_CUT_OFFS]


@contextmanager
def _cut_off_after(warehouse: Warehouse, last: date, metrics: Collection[str]) -> Iterator[None]:
    """A temporary view hides each table."""
    known = dict.fromkeys(metrics, "trade_date")
    for name, table in declared_tables().items():
        column_names = {declared[0] for declared in table.columns}
        column = next((dated for dated in _KNOWN_FROM if dated in column_names), None)
        # A table of staging can be named without its schema, unless a public table has that name.
        is_reached = "." not in name or bare_name(name) not in declared_tables()
        if column and is_reached:
            known[name] = column
    for name, column in known.items():
        whole = f'warehouse.{"staging" if "." in name else "main"}."{bare_name(name)}"'
        warehouse.rows(f"""create temp view "{bare_name(name)}" as from {whole} where {column} <= date '{last}'""")
    try:
        yield
    finally:
        for name in known:
            warehouse.rows(f'drop view if exists temp."{bare_name(name)}"')


def _first_difference(warehouse: Warehouse, table: str, query: str, last: date) -> tuple[date, str] | None:
    tests = ["whole.symbol is null", "part.symbol is null"]
    for column, type, *_ in warehouse.rows(f'describe warehouse.main."{table}"')[2:]:
        whole = f'whole."{column}"'
        part = f'part."{column}"'
        differs = f"{whole} is distinct from {part}"
        if type in ("DOUBLE", "FLOAT"):
            differs += f" and not coalesce(abs({whole} - {part}) <= {_ROUNDING} * (1 + abs({whole})), false)"
        tests.append(f"({differs})")
    found = warehouse.rows(
        f"""select trade_date, symbol
            from warehouse.main."{table}" as whole full join ({query}) as part using (trade_date, symbol)
            where trade_date <= date '{last}' and ({" or ".join(tests)}) order by all limit 1"""
    )
    return (found[0][0], found[0][1]) if found else None
