"""Typed rows under a header, with the bad ones set aside."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Flags
from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cells import BadRow, clean_cells, tolerant_cells
from pipelines.sources.parsing.columns import typed
from pipelines.sources.parsing.layout import Header
from pipelines.sources.parsing.sheets import Sheet
from pipelines.sources.rejections import Rejected, cut_off

# More bad rows than both of these, and the fault is with the file and not with the rows.
FEW_BAD_ROWS, FEW_BAD_SHARE = 3, 0.05
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing


@dataclass(frozen=True)
class Source:
    """One sheet of one file, with what is known of it from outside."""

    sheet: Sheet
    name: str  # the file's own name, without folders
    hints: Hints
    arrived: date  # Nothing in it can have traded later.


@dataclass
class Rows:
    """`frame` has a column for each field of the layout, and line numbers as its index."""

    frame: pd.DataFrame
    header: Header
    bad: list[BadRow] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)
    has_percent_signs: bool = False
    is_complete: bool = False  # known to have nothing for `set_aside_incomplete` to find

    def is_among(self, name: str, wanted: Collection[str]) -> Flags:
        """As `isin`, which takes ten times as long over a long column of categories."""
        values = self.frame[name].array
        if isinstance(values, pd.Categorical):
            return np.array([each in wanted for each in values.categories], dtype=bool).take(values.codes)
        return np.asarray(values.isin(list(wanted)))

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
        mixed = (mixed ^ (mixed >> np.uint64(29))) * _SCRAMBLE + _as_bits(frame[name])
    return len(pd.unique(mixed)) < len(mixed)


def _as_bits(values: "pd.Series[Any]") -> Any:
    """Equal for equal values."""
    if values.dtype.kind == "M":
        return values.to_numpy().view(np.uint64)
    if values.dtype.kind == "f":
        return (values.to_numpy() + 0.0).view(np.uint64)  # adding 0 turns −0 into 0
    codes = values.array.codes if isinstance(values.array, pd.Categorical) else pd.factorize(values.array)[0]
    return codes.astype(np.uint64)


def read_rows(source: Source, header: Header, native_date_mark: str | None = None) -> Rows:
    """Parse the columns under a header. Readers then drop what they do not want and call `set_aside_incomplete`."""
    sheet, hints = source.sheet, source.hints
    if cells := clean_cells(sheet, header):
        read = typed(cells, header, source.name, hints, native_date_mark)
        # An empty row or an infinity is left to the tolerant reading, which can explain it.
        if not (read.unreadable or read.has_gaps):
            return Rows(pd.DataFrame(read.columns, cells.lines, copy=False), header, is_complete=True)
    cells, bad = tolerant_cells(sheet, header)
    read = typed(cells, header, source.name, hints, native_date_mark)
    return Rows(pd.DataFrame(read.columns, cells.lines), header, bad, read.unreadable, read.has_percent_signs)


def _is_empty(values: "pd.Series[Any]") -> Any:
    return pd.isna(values.to_numpy()) if values.dtype.kind in "fM" else np.asarray(values.array == "")
