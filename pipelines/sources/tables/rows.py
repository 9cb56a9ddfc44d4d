"""Typed rows under a header, with the bad ones set aside."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.sources.hints import Hints
from pipelines.sources.problems import Rejected, cut_off
from pipelines.sources.tables.cells import BadRow, clean_cells, tolerant_cells
from pipelines.sources.tables.dates import is_day_first, parse_date
from pipelines.sources.tables.layout import Header
from pipelines.sources.tables.numbers import NOTHING, bare, parse_numbers, uses_decimal_comma
from pipelines.sources.tables.sheets import Sheet

# More bad rows than both of these, and the fault is with the file and not with the rows.
FEW_BAD_ROWS, FEW_BAD_SHARE = 3, 0.05

_EMPTY: dict[str, tuple[Any, str]] = {
    "text": ("", "str"),
    "code": ("", "str"),
    "number": (np.nan, "float64"),
    "date": (pd.NaT, "M8[s]"),
}


@dataclass(frozen=True)
class Source:
    """One sheet of one file, with what is known of it from outside."""

    sheet: Sheet
    name: str  # the file's own name, without folders
    hints: Hints


@dataclass
class Rows:
    """`frame` has a column for each field of the layout, and line numbers as its index."""

    frame: pd.DataFrame
    header: Header
    bad: list[BadRow] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)
    has_percent_signs: bool = False
    is_complete: bool = False  # known to have nothing for `set_aside_incomplete` to find

    def ignore(self, mask: Any) -> None:
        """Drop rows that are sound but of no use, such as bonds in a cash file."""
        if (chosen := np.asarray(mask)).any():
            self.frame = self.frame[~chosen]

    def set_aside(self, mask: Any, reason: str) -> None:
        if (chosen := np.asarray(mask)).any():
            self.bad += [BadRow(line, reason) for line in self.frame.index[chosen]]
            self.ignore(chosen)

    def set_aside_incomplete(self) -> None:
        """Rows with a cell that could not be read, or without a value that the layout needs."""
        if self.is_complete:
            return
        if self.unreadable:
            is_unreadable = self.frame.index.isin(list(self.unreadable))
            self.bad += [BadRow(line, self.unreadable[line]) for line in self.frame.index[is_unreadable]]
            self.ignore(is_unreadable)
        for name, column in self.header.layout.items():
            if column.need == "value":
                self.set_aside(_is_empty(self.frame[name]), f"no {self.header.title(name)}")

    def refuse_if_last_row_stops_short(self) -> None:
        """A cut-off file that went through a spreadsheet has its last row padded with empty cells."""
        layout, positions = self.header.layout, self.header.positions
        last_needed = max((name for name in layout if layout[name].need == "value"), key=positions.__getitem__)
        values = self.frame[last_needed]
        is_empty = _is_empty(values)
        if len(values) > 1 and is_empty[-1] and not is_empty[:-1].any() and values.index[-1] not in self.unreadable:
            raise cut_off(f"at line {values.index[-1]} (it stops before {self.header.title(last_needed)})")

    def set_aside_repeats(self, key: list[str]) -> None:
        """Exact repeats count once. Where rows of one key disagree, none can be trusted."""
        if has_repeats(self.frame, key):
            self.ignore(self.frame.duplicated())
            self.set_aside(self.frame.duplicated(key, keep=False), "another row gives other values for the same key")

    def checked(self) -> pd.DataFrame:
        """The good rows, unless so many are bad that the file must be at fault."""
        self.bad.sort(key=lambda row: row.line)
        total = len(self.frame) + len(self.bad)
        if self.bad and (len(self.bad) > max(FEW_BAD_ROWS, FEW_BAD_SHARE * total) or self.frame.empty):
            first = self.bad[0]
            raise Rejected(
                f"{len(self.bad):,} of its {total:,} rows are bad, the first at line {first.line} ({first.reason}). "
                "Nothing from it was loaded. Mend it or import the original."
            )
        return self.frame


def has_repeats(frame: pd.DataFrame, key: list[str]) -> bool:
    """May, very rarely, say yes in error; never no. It is many times quicker than `duplicated`."""
    mixed = np.zeros(len(frame), dtype=np.uint64)
    for name in key:
        mixed = mixed * np.uint64(1_000_003) + pd.factorize(frame[name].array)[0].astype(np.uint64)
    mixed.sort()
    return bool((mixed[1:] == mixed[:-1]).any())


def read_rows(source: Source, header: Header, native_date_mark: str | None = None) -> Rows:
    """Parse the columns under a header. Readers then drop what they do not want and call `set_aside_incomplete`."""
    clean = clean_cells(source.sheet, header)
    if clean is not None:
        rows = _typed(source, Rows(clean, header), native_date_mark)
        if not rows.unreadable and not _has_gaps(rows):
            rows.is_complete = True
            return rows
    cells, bad = tolerant_cells(source.sheet, header)
    return _typed(source, Rows(cells, header, bad), native_date_mark)


def _has_gaps(rows: Rows) -> bool:
    """Whether the quick reading met an empty row or an infinity, which the tolerant one can explain."""
    layout = rows.header.layout
    if any(np.isinf(rows.frame[name].to_numpy()).any() for name in layout if layout[name].type == "number"):
        return True
    return any(_is_empty(rows.frame[name]).any() for name in layout if layout[name].need == "value")


def _is_empty(values: "pd.Series[Any]") -> Any:
    return np.asarray(values.array == "") if isinstance(values.dtype, pd.StringDtype) else pd.isna(values.to_numpy())


def _typed(source: Source, rows: Rows, native_date_mark: str | None) -> Rows:
    cells, layout, present = rows.frame, rows.header.layout, list(rows.header.positions)
    columns: dict[str, Any] = {name: cells[name] for name in present if cells[name].dtype == np.float64}
    numbers = [name for name in present if layout[name].type == "number" and name not in columns]
    # Text and dates repeat, so each distinct spelling is handled once.
    coded = {name: pd.Categorical(cells[name].array) for name in present if layout[name].type != "number"}
    spellings = {name: _tidy(column.categories) for name, column in coded.items()}
    dates = [name for name in coded if layout[name].type == "date"]
    every_date = (cell for name in dates for cell in spellings[name].to_pylist())
    day_first = is_day_first(every_date, source.name, source.hints.date_order, native_date_mark)

    def note_unreadable(name: str, is_unreadable: Any) -> None:
        for line in cells.index[np.flatnonzero(is_unreadable)]:
            cell = str(cells.at[line, name]).strip()[:40]
            rows.unreadable.setdefault(line, f"{rows.header.title(name)} is {cell!r}, not a {layout[name].type}")

    for name, column in coded.items():
        codes = column.codes
        if name in dates:
            spelled_dates = spellings[name].to_pylist()
            parsed = np.array([parse_date(cell, day_first) for cell in spelled_dates], dtype="M8[s]")
            note_unreadable(name, (np.isnat(parsed) & ~np.isin(spelled_dates, NOTHING))[codes])
            columns[name] = parsed[codes]
        else:
            if layout[name].type == "code":
                is_garbled = pc.invert(pc.ascii_is_printable(spellings[name])).to_numpy(zero_copy_only=False)
                note_unreadable(name, is_garbled[codes])
            columns[name] = pd.array(
                pc.utf8_upper(spellings[name]) if layout[name].type == "code" else spellings[name], "str"
            ).take(codes)
    stripped = {name: bare(cells[name]) for name in numbers}
    if stripped:
        decimal_comma = uses_decimal_comma(list(stripped.values()), source.sheet.separator, source.hints.decimal)
        for name, spelled in stripped.items():
            columns[name] = parse_numbers(spelled, decimal_comma)
            note_unreadable(name, columns[name].isna() & ~spelled.isin(NOTHING))
            rows.has_percent_signs |= bool(cells[name].str.contains("%", regex=False).any())
    for name in layout.keys() - columns.keys():
        empty, dtype = _EMPTY[layout[name].type]
        columns[name] = pd.Series(empty, index=cells.index, dtype=dtype)
    rows.frame = pd.DataFrame({name: columns[name] for name in layout}, index=cells.index, copy=False)
    return rows


def _tidy(cells: pd.Index) -> pa.Array:
    """Without padding, a lone dash, or the ="…" with which exports keep a spreadsheet from converting a cell."""
    trimmed = pc.utf8_trim(pc.utf8_normalize(pa.array(cells, pa.large_string()), "NFKC"), " \t\r\n\u200b")
    return pc.replace_substring_regex(trimmed, r'^(?:="(.*)"|-)$', r"\1")
