"""How a broker's file is declared. The declarations are in `brokers/`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import pandas as pd

from pipelines.market.trader_lines import EVERYTHING, Figure, Segment
from pipelines.sources.parsing.cell_values import label
from pipelines.sources.tradebooks.vocabulary import Roles

# By role, a heading or several. Letter case, spaces and punctuation do not matter.
Headings = Mapping[str, str | tuple[str, ...]]


class Kind(StrEnum):
    FILLS = "fills"  # We match them.
    CLOSED_TRADES = "closed trades"  # The broker has matched them.
    POSITIONS = "positions"  # They say what is held.
    LEFT_OPEN = "left open"  # They are positions too, at the end of a statement of closed trades.


class NotTrades(NamedTuple):
    """Rows that look like trades, and are left out with a warning."""

    role: str
    pattern: str  # of that role's cell
    reason: str


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """One table of a file. It is recognised by its `columns`, and by its `title` if it has one."""

    kind: Kind
    columns: Headings
    # Further headings that tell it from other tables. Of several in a tuple, any one will do.
    also_has: tuple[str | tuple[str, ...], ...] = ()
    optional: Headings = field(default_factory=dict)
    title: str = ""  # a pattern for the line above its header, or for its sheet's name
    segment: Segment | None = None  # of all its lines, if the broker has sorted them
    not_trades: NotTrades | None = None
    mend: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # for any other habit; a column for each role

    def fits(self, labels: list[str]) -> bool:
        return all(_positions(headings, labels) for headings in (*self.columns.values(), *self.also_has))

    def roles(self, labels: list[str]) -> Roles:
        found = {role: _positions(headings, labels) for role, headings in {**self.columns, **self.optional}.items()}
        return {role: positions for role, positions in found.items() if positions}


@dataclass(frozen=True)
class Total:
    """Where a file prints a total: after a label, outside its tables. If it has several of the labels, they are added.

    Charges need no label if they are listed `under` a title. They are then the sum of that list.
    """

    figure: Figure
    labels: tuple[str, ...]
    segments: tuple[Segment, ...] = EVERYTHING
    sheet: str = ""  # a pattern for its sheet's name
    under: str = ""  # a title that it follows


@dataclass(frozen=True, kw_only=True)
class Layout:
    """One kind of file of one broker. A file has this layout if it has any of these tables."""

    broker: str
    file: str  # what the broker calls it
    tables: tuple[TableLayout, ...]
    totals: tuple[Total, ...] = ()
    repeating_sheets: str = ""  # a pattern for the names of sheets that sum up the trades of the others
    # These are patterns for the title of a table, or the name of its sheet.
    ignored: str = ""  # It holds no trades.
    left_out: str = ""  # It holds trades that nsevol cannot count, so the result is incomplete.

    @property
    def name(self) -> str:
        return f"{self.broker} {self.file}"


def matches(pattern: str, *texts: str) -> bool:
    """Whether any of the texts is wholly that pattern, in any letter case. An empty pattern matches nothing."""
    return bool(pattern) and any(re.fullmatch(pattern, text.strip(), re.IGNORECASE) for text in texts)


def _positions(headings: str | tuple[str, ...], labels: list[str]) -> list[int]:
    wanted = [headings] if isinstance(headings, str) else headings
    return [labels.index(label(heading)) for heading in wanted if label(heading) in labels]
