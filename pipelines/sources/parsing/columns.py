"""Cells turned into the types that a layout asks for."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cells import Cells
from pipelines.sources.parsing.dates import is_day_first, parse_dates
from pipelines.sources.parsing.layout import Column, Header
from pipelines.sources.parsing.numbers import NOTHING, bare, parse_numbers, uses_decimal_comma

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


class Typed(NamedTuple):
    columns: dict[str, Any]  # an array for every field of the layout; empty where the file has no such column
    unreadable: dict[int, str]  # by line
    has_gaps: bool  # a value that the layout needs is missing, or a number is infinite
    has_percent_signs: bool


class _Parsed(NamedTuple):
    values: Any
    is_unreadable: Any = False
    has_empty: bool = False


def typed(cells: Cells, header: Header, name: str, hints: Hints, native_date_mark: str | None) -> Typed:
    """`name` is the file's, which may settle the order of day and month."""
    layout = header.layout
    numbers = {field: column for field, column in cells.columns.items() if layout[field].type == "number"}
    # Text and dates repeat, so each distinct spelling is handled once.
    coded = {field: pc.dictionary_encode(column) for field, column in cells.columns.items() if field not in numbers}
    spellings = {field: _tidy(column.dictionary) for field, column in coded.items()}
    every_date = (cell for field in coded if layout[field].type == "date" for cell in spellings[field].to_pylist())
    day_first = is_day_first(every_date, name, hints.date_order, native_date_mark)
    spelled = {field: pd.Series(column, dtype=str) for field, column in numbers.items() if column.type != pa.float64()}
    parsed = {
        field: _dates(spellings[field], column.indices.to_numpy(), day_first)
        if layout[field].type == "date"
        else _text(spellings[field], column.indices.to_numpy(), layout[field])
        for field, column in coded.items()
    }
    parsed |= _spelled_numbers(spelled, cells.separator, hints.decimal)
    parsed |= {field: _plain_numbers(column) for field, column in numbers.items() if field not in spelled}

    unreadable: dict[int, str] = {}
    for field, column in parsed.items():
        for row in np.flatnonzero(column.is_unreadable).tolist():
            cell = cells.columns[field][row].as_py().strip()[:40]
            unreadable.setdefault(cells.lines[row], f"{header.title(field)} is {cell!r}, not a {layout[field].type}")
    return Typed(
        columns={
            field: parsed[field].values if field in parsed else _empty(column, len(cells.lines))
            for field, column in layout.items()
        },
        unreadable=unreadable,
        has_gaps=any(column.has_empty and layout[field].need == "value" for field, column in parsed.items())
        or any(np.isinf(parsed[field].values).any() for field in numbers),
        has_percent_signs=any(column.str.contains("%", regex=False).any() for column in spelled.values()),
    )


def _tidy(cells: pa.Array) -> pa.Array:
    """Without padding, a lone dash, or the ="…" with which exports keep a spreadsheet from converting a cell."""
    trimmed = pc.utf8_trim(pc.utf8_normalize(cells, "NFKC"), " \t\r\n\u200b")
    return pc.replace_substring_regex(trimmed, r'^(?:="(.*)"|-)$', r"\1")


def _dates(spellings: pa.Array, codes: np.ndarray, day_first: bool) -> _Parsed:
    cells = spellings.to_pylist()
    dates = np.array(parse_dates(cells, day_first), dtype="M8[s]")
    if not np.isnat(dates).any():
        return _Parsed(dates.take(codes))
    return _Parsed(dates.take(codes), (np.isnat(dates) & ~np.isin(cells, NOTHING)).take(codes), has_empty=True)


def _text(spellings: pa.Array, codes: np.ndarray, column: Column) -> _Parsed:
    is_unreadable: Any = False
    if column.type == "code":
        is_garbled = ~pc.ascii_is_printable(spellings).to_numpy(zero_copy_only=False)
        is_unreadable = is_garbled.any() and is_garbled.take(codes)
        spellings = pc.utf8_upper(spellings)
    has_empty = pc.index(spellings, "").as_py() >= 0
    if not column.is_categorical:
        return _Parsed(pd.array(spellings.take(codes), _TEXT), is_unreadable, has_empty)
    distinct = spellings.dictionary_encode()  # Tidying can make two spellings one.
    categories = _categories(tuple(distinct.dictionary.to_pylist()))
    values = pd.Categorical.from_codes(distinct.indices.to_numpy().take(codes), dtype=categories, validate=False)
    return _Parsed(values, is_unreadable, has_empty)


@lru_cache(maxsize=64)  # Daily files repeat the same symbols and instruments.
def _categories(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(names, dtype=object))


def _plain_numbers(numbers: pa.Array) -> _Parsed:
    values = numbers.to_numpy(zero_copy_only=False)
    return _Parsed(values, has_empty=bool(np.isnan(values).any()))


def _spelled_numbers(
    columns: dict[str, "pd.Series[str]"], separator: str | None, said: str | None
) -> dict[str, _Parsed]:
    stripped = {field: bare(cells) for field, cells in columns.items()}
    decimal_comma = bool(stripped) and uses_decimal_comma(list(stripped.values()), separator, said)
    parsed = {}
    for field, cells in stripped.items():
        numbers = parse_numbers(cells, decimal_comma)
        parsed[field] = _Parsed(numbers.to_numpy(), numbers.isna() & ~cells.isin(NOTHING), numbers.hasnans)
    return parsed


def _empty(column: Column, count: int) -> Any:
    if column.type == "number":
        return np.full(count, np.nan)
    if column.type == "date":
        return np.full(count, "NaT", dtype="M8[s]")
    return pd.array(pa.repeat("", count), _TEXT)
