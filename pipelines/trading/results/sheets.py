"""The parts of results as the sheets of a workbook. Dates stay dates, and numbers numbers."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import is_dataclass
from typing import Any

import pandas as pd

from pipelines.queries.reading import records_of
from pipelines.queries.rows import Rows
from pipelines.trading.results.figures import Stress

Sheets = dict[str, Rows]  # One with no columns is left out.


def figures_sheet(result: Any, but: Collection[str] = ()) -> Rows:
    """A row for each figure, however deep it lies, but for the fields named."""
    return Rows(["figure", "value"], list(_figures(result, "", but)))


def rows_sheet(items: Sequence[Any]) -> Rows:
    records = [dict(_figures(item, "", ())) for item in items]
    names = list(dict.fromkeys(name for record in records for name in record))
    return Rows(names, [[record.get(name) for name in names] for record in records])


def frame_sheet(table: pd.DataFrame) -> Rows:
    return Rows(list(table.columns), [list(record.values()) for record in records_of(table)])


def stress_sheet(stress: Stress) -> Rows:
    names = ["spot_change", *(f"vol {100 * shock:+.0f}" for shock in stress.vol_shocks)]
    return Rows(names, list(zip(stress.spot_shocks, *stress.pnl, strict=True)))


def _figures(value: Any, name: str, but: Collection[str]) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value) or isinstance(value, dict):
        for key, item in (value if isinstance(value, dict) else vars(value)).items():
            if key not in but:
                yield from _figures(item, f"{name}.{key}".removeprefix("."), but)
    elif isinstance(value, list) and name.endswith("lines"):
        yield name, ", ".join(map(str, value[:200]))
    elif isinstance(value, list | tuple):
        for place, item in enumerate(value, start=1):
            yield from _figures(item, f"{name}.{place}", but)
    else:
        yield name, "unlimited" if value == float("inf") else value
