"""The parts of results as the sheets of a workbook. Dates stay dates, and numbers numbers."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import is_dataclass
from itertools import chain

import pandas as pd

from pipelines.queries.reading import records_of
from pipelines.queries.rows import Rows
from pipelines.trading.results.figures import Stress

Sheets = dict[str, Rows]  # One with no columns is left out.

_MOST_LINE_NUMBERS = 200  # in one cell


def figures_sheet(result: object, but: Collection[str] = ()) -> Rows:
    """A row for each figure, however deep it lies, but for the fields named."""
    return Rows(["figure", "value"], list(_figures(result, path="", left_out=but)))


def rows_sheet(items: Sequence[object]) -> Rows:
    """A row for each item, and a column for each figure that any of them has."""
    records = [dict(_figures(item, path="", left_out=())) for item in items]
    columns = list(dict.fromkeys(chain.from_iterable(records)))
    rows = []
    for record in records:
        rows.append([record.get(column) for column in columns])
    return Rows(columns, rows)


def frame_sheet(table: pd.DataFrame) -> Rows:
    return Rows(list(table.columns), [list(record.values()) for record in records_of(table)])


def stress_sheet(stress: Stress) -> Rows:
    columns = ["spot_change", *(f"vol {100 * shock:+.0f}" for shock in stress.vol_shocks)]
    rows = [(spot_shock, *pnl_by_vol) for spot_shock, pnl_by_vol in stress.by_spot_shock()]
    return Rows(columns, rows)


def _figures(value: object, path: str, left_out: Collection[str]) -> Iterator[tuple[str, object]]:
    """Each single figure within a value, under a path such as odds.break_evens.1."""
    if is_dataclass(value):
        yield from _figures(vars(value), path, left_out)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in left_out:
                yield from _figures(item, f"{path}.{key}".removeprefix("."), left_out)
    elif isinstance(value, list) and path.endswith("lines"):  # The numbers of a file's lines share one cell.
        yield path, ", ".join(map(str, value[:_MOST_LINE_NUMBERS]))
    elif isinstance(value, list | tuple):
        for number, item in enumerate(value, start=1):
            yield from _figures(item, f"{path}.{number}", left_out)
    elif value == math.inf:
        yield path, "unlimited"
    else:
        yield path, value
