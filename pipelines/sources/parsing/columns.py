"""Cells turned into the types that a layout asks for."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from analytics.numerics.arrays import Flags, Integers
from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cell_values import Cell
from pipelines.sources.parsing.cells import Cells
from pipelines.sources.parsing.date_order import is_day_first
from pipelines.sources.parsing.dates import parse_dates
from pipelines.sources.parsing.layout import Column, Header
from pipelines.sources.parsing.numbers import NOTHING, bare, parse_numbers, uses_decimal_comma

Values = NDArray[np.generic] | ExtensionArray

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


class Typed(NamedTuple):
    columns: dict[str, Values]  # for every field of the layout; empty where the file has no such column
    unreadable: dict[int, str]  # by line, the reason
    has_gaps: bool  # a value that the layout needs is missing, or a number is infinite
    has_percent_signs: bool


class _Parsed(NamedTuple):
    values: Values
    has_empty: bool
    has_infinity: bool = False
    is_unreadable: Flags | None = None  # for each row; None if every row was read


class _DistinctDates(NamedTuple):
    cells: list[Cell]
    codes: Integers  # for each row, its position in `cells`


def typed(cells: Cells, header: Header, file_name: str, hints: Hints, native_date_mark: str | None) -> Typed:
    """Parse every column. The file's name may settle the order of day and month."""
    layout = header.layout
    date_fields = [field for field in cells.columns if layout[field].type == "date"]
    text_fields = [field for field in cells.columns if layout[field].type in ("text", "code")]
    number_fields = [field for field in cells.columns if layout[field].type == "number"]
    spelled_fields = [field for field in number_fields if cells.columns[field].type != pa.float64()]

    parsed = _date_columns(cells, date_fields, file_name, hints.date_order, native_date_mark)
    for field in text_fields:
        parsed[field] = _text_column(cells, field, layout[field])
    parsed |= _spelled_number_columns(cells, spelled_fields, hints.decimal)
    for field in number_fields:
        if field not in spelled_fields:
            parsed[field] = _plain_number_column(cells.columns[field])

    columns = {}
    for field, column in layout.items():
        columns[field] = parsed[field].values if field in parsed else _empty(column, len(cells.lines))
    lacks_a_value = any(parsed[field].has_empty for field in parsed if layout[field].need == "value")
    return Typed(
        columns=columns,
        unreadable=_unreadable_rows(cells, header, parsed),
        has_gaps=lacks_a_value or any(column.has_infinity for column in parsed.values()),
        has_percent_signs=any(_has_percent_sign(cells.columns[field]) for field in spelled_fields),
    )


def _unreadable_rows(cells: Cells, header: Header, parsed: Mapping[str, _Parsed]) -> dict[int, str]:
    """Give each row one reason. A date or a code that cannot be read is named before a number."""
    reasons: dict[int, str] = {}
    numbers_last = sorted(cells.columns, key=lambda field: header.layout[field].type == "number")
    for field in numbers_last:
        is_unreadable = parsed[field].is_unreadable
        if is_unreadable is None:
            continue
        for row in np.flatnonzero(is_unreadable).tolist():
            text = cells.columns[field][row].as_py().strip()[:40]
            reason = f"{header.title(field)} is {text!r}, not a {header.layout[field].type}"
            reasons.setdefault(cells.lines[row], reason)
    return reasons


def _typed_cells(cells: Cells, field: str, *kinds: type) -> dict[int, Cell]:
    """Find the cells of a column that are real values of those kinds, by their row's position."""
    by_line = cells.typed_values.get(field)
    if not by_line:
        return {}
    return {row: by_line[line] for row, line in enumerate(cells.lines) if isinstance(by_line.get(line), kinds)}


def _spellings(column: pa.Array) -> tuple[pa.Array, Integers]:
    """Return the distinct spellings, tidied, and each row's position among them.

    Text and dates repeat, so each spelling is handled once.
    """
    coded = pc.dictionary_encode(column)
    trimmed = pc.utf8_trim(pc.utf8_normalize(coded.dictionary, "NFKC"), " \t\r\n\u200b")
    # A lone dash is nothing. With ="…", exports keep a spreadsheet from converting a cell.
    tidied = pc.replace_substring_regex(trimmed, r'^(?:="(.*)"|-)$', r"\1")
    return tidied, coded.indices.to_numpy()


def _date_columns(
    cells: Cells, fields: list[str], file_name: str, stated_order: str | None, native_mark: str | None
) -> dict[str, _Parsed]:
    distinct = {field: _distinct_dates(cells, field) for field in fields}
    every_date = list(chain.from_iterable(column.cells for column in distinct.values()))
    day_first = is_day_first(every_date, file_name, stated_order, native_mark)
    return {field: _date_column(column, day_first) for field, column in distinct.items()}


def _distinct_dates(cells: Cells, field: str) -> _DistinctDates:
    spellings, codes = _spellings(cells.columns[field])
    real_dates = _typed_cells(cells, field, date)
    if not real_dates:
        return _DistinctDates(spellings.to_pylist(), codes)
    row_cells = spellings.take(codes).to_numpy(zero_copy_only=False)
    row_cells[list(real_dates)] = list(real_dates.values())
    codes, distinct = pd.factorize(row_cells)
    return _DistinctDates(distinct.tolist(), codes)


def _date_column(distinct: _DistinctDates, day_first: bool) -> _Parsed:
    dates = np.array(parse_dates(distinct.cells, day_first), dtype="M8[s]")
    values = dates.take(distinct.codes)
    is_missing = np.isnat(dates)
    if not is_missing.any():
        return _Parsed(values=values, has_empty=False)
    says_nothing = np.array([cell in NOTHING for cell in distinct.cells])
    is_unreadable = is_missing & ~says_nothing
    return _Parsed(values=values, has_empty=True, is_unreadable=is_unreadable.take(distinct.codes))


def _text_column(cells: Cells, field: str, column: Column) -> _Parsed:
    spellings, codes = _spellings(cells.columns[field])
    is_unreadable = None
    if column.type == "code":
        is_garbled = ~pc.ascii_is_printable(spellings).to_numpy(zero_copy_only=False)
        real_dates = _typed_cells(cells, field, date)  # A spreadsheet turns a code such as MAR1 into a date.
        if is_garbled.any() or real_dates:
            is_unreadable = is_garbled.take(codes)
            is_unreadable[list(real_dates)] = True
        spellings = pc.utf8_upper(spellings)
    values = _categorical(spellings, codes) if column.is_categorical else pd.array(spellings.take(codes), _TEXT)
    has_empty = pc.index(spellings, "").as_py() >= 0
    return _Parsed(values=values, has_empty=has_empty, is_unreadable=is_unreadable)


def _categorical(spellings: pa.Array, codes: Integers) -> ExtensionArray:
    distinct = spellings.dictionary_encode()  # Tidying can make two spellings one.
    categories = _categories(tuple(distinct.dictionary.to_pylist()))
    return pd.Categorical.from_codes(distinct.indices.to_numpy().take(codes), dtype=categories, validate=False)


@lru_cache(maxsize=64)  # Daily files repeat the same symbols and instruments.
def _categories(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(names, dtype=object))


def _plain_number_column(numbers: pa.Array) -> _Parsed:
    values = numbers.to_numpy(zero_copy_only=False)
    return _Parsed(values=values, has_empty=bool(np.isnan(values).any()), has_infinity=bool(np.isinf(values).any()))


def _spelled_number_columns(cells: Cells, fields: list[str], stated_mark: str | None) -> dict[str, _Parsed]:
    """Parse the numbers that are written as text. Real numbers are taken as they are, and settle no decimal mark."""
    if not fields:
        return {}
    real_numbers = {field: _typed_cells(cells, field, int, float) for field in fields}
    texts = {}
    for field in fields:
        text = pd.Series(cells.columns[field], dtype=str)
        if real_numbers[field]:
            text = text.mask(text.index.isin(list(real_numbers[field])), "")
        texts[field] = bare(text)
    decimal_comma = uses_decimal_comma(list(texts.values()), cells.separator, stated_mark)

    parsed = {}
    for field, text in texts.items():
        numbers = parse_numbers(text, decimal_comma)
        numbers[list(real_numbers[field])] = np.array(list(real_numbers[field].values()), dtype=np.float64)
        is_missing = np.isnan(numbers)
        is_unreadable = is_missing & ~text.isin(NOTHING).to_numpy()
        parsed[field] = _Parsed(values=numbers, has_empty=bool(is_missing.any()), is_unreadable=is_unreadable)
    return parsed


def _has_percent_sign(column: pa.Array) -> bool:
    return bool(pd.Series(column, dtype=str).str.contains("%", regex=False).any())


def _empty(column: Column, count: int) -> Values:
    if column.type == "number":
        return np.full(count, np.nan)
    if column.type == "date":
        return np.full(count, "NaT", dtype="M8[s]")
    empty_text: ExtensionArray = pd.array(pa.repeat("", count), _TEXT)
    return empty_text
