"""Typed rows under a header, with the bad ones set aside."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from analytics.numerics.arrays import Flags
from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cells import BadRow, clean_cells, tolerant_cells
from pipelines.sources.parsing.columns import typed
from pipelines.sources.parsing.layout import Header
from pipelines.sources.parsing.sheets import Sheet
from pipelines.sources.rejections import Rejected, cut_off

# More bad rows than both of these, and the fault is with the file and not with the rows.
FEW_BAD_ROWS = 3
FEW_BAD_SHARE = 0.05
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, as in Fibonacci hashing


@dataclass(frozen=True)
class Source:
    """One sheet of one file, with what is known of it from outside."""

    sheet: Sheet
    name: str  # the file's own name, without folders
    hints: Hints
    arrived: date  # Nothing in it can have traded later.


@dataclass
class SheetRows:
    """`frame` has a column for each field of the layout, and line numbers as its index."""

    frame: pd.DataFrame
    header: Header
    bad: list[BadRow] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)  # by line, the reason
    has_percent_signs: bool = False
    is_complete: bool = False  # known to have nothing for `set_aside_incomplete` to find

    def is_among(self, name: str, wanted: Collection[str]) -> Flags:
        """Do as `isin` does, which takes ten times as long over a long column of categories."""
        values = self.frame[name].array
        if isinstance(values, pd.Categorical):
            is_wanted = np.array([category in wanted for category in values.categories], dtype=bool)
            return is_wanted.take(values.codes)
        return np.asarray(values.isin(list(wanted)))

    def is_unreadable(self) -> Flags:
        """Mark the rows that have a cell which could not be read."""
        return self.frame.index.isin(list(self.unreadable))

    def ignore(self, mask: ArrayLike) -> None:
        """Drop rows that are sound but of no use, such as bonds in a cash file."""
        is_chosen = np.asarray(mask)
        if is_chosen.any():
            self.frame = self.frame[~is_chosen]

    def set_aside(self, mask: ArrayLike, reason: str) -> None:
        """Drop rows, and count them as bad."""
        is_chosen = np.asarray(mask)
        if is_chosen.any():
            self.bad += [BadRow(line, reason) for line in self.frame.index[is_chosen]]
            self.ignore(is_chosen)

    def set_aside_incomplete(self) -> None:
        """Set aside rows with a cell that could not be read, or without a value that the layout needs."""
        if self.is_complete:
            return
        if self.unreadable:
            is_unreadable = self.is_unreadable()
            self.bad += [BadRow(line, self.unreadable[line]) for line in self.frame.index[is_unreadable]]
            self.ignore(is_unreadable)
        for name in self._fields_needing_values():
            self.set_aside(_is_empty(self.frame[name]), f"no {self.header.title(name)}")

    def refuse_if_last_row_stops_short(self) -> None:
        """A cut-off file that went through a spreadsheet has its last row padded with empty cells."""
        if len(self.frame) < 2:
            return
        rightmost = max(self._fields_needing_values(), key=lambda name: self.header.positions[name])
        is_empty = _is_empty(self.frame[rightmost])
        is_only_last_empty = is_empty[-1] and not is_empty[:-1].any()
        last_line = self.frame.index[-1]
        if is_only_last_empty and last_line not in self.unreadable:
            raise cut_off(f"at line {last_line} (it stops before {self.header.title(rightmost)})")

    def set_aside_repeats(self, key: list[str]) -> None:
        """Exact repeats count once. Where rows of one key disagree, none can be trusted."""
        if has_repeats(self.frame, key):
            self.ignore(self.frame.duplicated())
            self.set_aside(self.frame.duplicated(key, keep=False), "another row gives other values for the same key")

    def checked(self) -> pd.DataFrame:
        """Return the good rows, unless so many are bad that the file must be at fault."""
        self.bad.sort(key=lambda row: row.line)
        total = len(self.frame) + len(self.bad)
        has_many_bad = len(self.bad) > max(FEW_BAD_ROWS, FEW_BAD_SHARE * total)
        has_only_bad = bool(self.bad) and self.frame.empty
        if has_many_bad or has_only_bad:
            first = self.bad[0]
            raise Rejected(
                f"{len(self.bad):,} of its {total:,} rows are bad, the first at line {first.line} ({first.reason}). "
                "Nothing from it was loaded. Mend it or import the original."
            )
        return self.frame

    def _fields_needing_values(self) -> list[str]:
        return [name for name, column in self.header.layout.items() if column.need == "value"]


def read_rows(source: Source, header: Header, native_date_mark: str | None = None) -> SheetRows:
    """Parse the columns under a header. Readers then drop what they do not want and call `set_aside_incomplete`."""
    if cells := clean_cells(source.sheet, header):
        parsed = typed(cells, header, source.name, source.hints, native_date_mark)
        # An empty row or an infinity is left to the tolerant reading, which can explain it.
        if not (parsed.unreadable or parsed.has_gaps):
            frame = pd.DataFrame(parsed.columns, index=cells.lines, copy=False)
            return SheetRows(frame=frame, header=header, is_complete=True)
    cells, bad = tolerant_cells(source.sheet, header)
    parsed = typed(cells, header, source.name, source.hints, native_date_mark)
    return SheetRows(
        frame=pd.DataFrame(parsed.columns, index=cells.lines),
        header=header,
        bad=bad,
        unreadable=parsed.unreadable,
        has_percent_signs=parsed.has_percent_signs,
    )


def has_repeats(frame: pd.DataFrame, key: list[str]) -> bool:
    """Say whether two rows share a key, many times quicker than `duplicated`. Only a yes can, very rarely, be wrong."""
    hashes = np.zeros(len(frame), dtype=np.uint64)
    for name in key:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _SCRAMBLE + _as_bits(frame[name])
    return len(pd.unique(hashes)) < len(hashes)


def _as_bits(values: "pd.Series[Any]") -> NDArray[np.uint64]:
    """Give equal values equal integers."""
    if values.dtype.kind == "M":
        return values.to_numpy().view(np.uint64)
    if values.dtype.kind == "f":
        return (values.to_numpy() + 0.0).view(np.uint64)  # Adding 0 turns −0 into 0.
    if isinstance(values.array, pd.Categorical):
        codes = values.array.codes
    else:
        codes, _ = pd.factorize(values.array)
    return np.asarray(codes, dtype=np.uint64)


def _is_empty(values: "pd.Series[Any]") -> Flags:
    is_number_or_date = values.dtype.kind in "fM"
    if is_number_or_date:
        return pd.isna(values.to_numpy())
    return np.asarray(values.array == "")
