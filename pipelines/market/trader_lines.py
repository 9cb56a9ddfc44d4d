"""What a trader's files say, as the reader hands it to the ledger."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Annotated

import pandas as pd

CHARGES = ("brokerage", "stt", "exchange_fee", "sebi", "stamp", "gst", "other_charges")
ISIN = "IN[A-Z0-9]{10}"  # a pattern


class Segment(StrEnum):
    """The kinds of trade that income tax treats apart."""

    DERIVATIVES = "futures_and_options"
    SAME_DAY = "same_day_shares"
    OTHER_SHARES = "other_shares"


DERIVATIVES = (Segment.DERIVATIVES,)
SHARES = (Segment.SAME_DAY, Segment.OTHER_SHARES)
EVERYTHING = (*DERIVATIVES, *SHARES)


class Figure(StrEnum):
    """What a file may print a total of."""

    GROSS_PNL = "gross_pnl"
    NET_PNL = "net_pnl"
    CHARGES = "charges"
    TURNOVER = "turnover"


PROFITS = (Figure.GROSS_PNL, Figure.NET_PNL)


class LineRow:
    """A line of a trader's file, apart from its contract. It is a fill, a position or a closed trade.

    A closed trade is one that the broker has already matched. It has a `given_pnl`, and changes nothing that is held.
    """

    file_id: int  # its file's index among the TraderFiles
    line: int  # its number in the file
    where: str  # words that name its file or sheet, if there are several
    account: str  # empty if all the lines are of one account that has no name
    tag: str  # the trader's own label, such as a strategy's name; empty if it has none
    isin: str  # empty if the file has none
    quantity: float  # in shares, negative when sold; 0 for a closed trade
    price: float
    opened: pd.Timestamp  # its day, which for a closed trade is that of its exit; may be missing
    order: int  # a number that the fills of one order share
    is_trade: bool  # It has a side and a day, unlike a line in a list of positions.
    is_average: bool  # It is what a statement leaves open, at a mean price.
    # These describe a closed trade. Each is missing if the file does not give it.
    given_pnl: float  # before charges
    entered: pd.Timestamp
    entry_side: float  # 1 if it began with the purchase, and -1 if with the sale
    closed_quantity: float
    bought: float  # the value of its purchase
    sold: float
    is_same_day: bool  # It is a round trip in shares within one day.
    # These are the CHARGES, as the broker gives them. Each is missing where the file has none.
    brokerage: float
    stt: float
    exchange_fee: float
    sebi: float
    stamp: float
    gst: float
    other_charges: float


class TraderLineRow(LineRow):
    """A line as it was read."""

    # The ways to read its contract, the likeliest first. Each is a Reading: a symbol, type, expiry and strike.
    readings: tuple[tuple[str, str, str | None, float | None], ...]


TraderLineRows = Annotated[pd.DataFrame, TraderLineRow]


@dataclass(frozen=True)
class Unvalued:
    """A line that every total leaves out."""

    line: int
    reason: str


@dataclass(frozen=True, kw_only=True)
class Printed:
    """A total that a file prints for its own lines in some segments."""

    figure: Figure
    segments: tuple[Segment, ...]
    label: str  # as the file has it
    value: float
    is_used: bool = False  # These charges were shared among the lines, so they cannot also check them.


@dataclass(frozen=True, kw_only=True)
class TraderFile:
    name: str
    layout: str | None  # None if the general reader read it
    # The period that it says it covers. Both are None if it does not say.
    first: date | None
    last: date | None
    printed: list[Printed]


@dataclass(frozen=True)
class TraderLines:
    lines: TraderLineRows  # in the order in which they were traded, as far as the files show it
    repeats: TraderLineRows  # These count only towards their own files' totals.
    files: list[TraderFile]
    unread: list[Unvalued]
    warnings: list[str]


def segments_of(types: "pd.Series[str]", is_same_day: "pd.Series[bool]") -> "pd.Series[str]":
    """The Segment of each trade. Its type is CE, PE, FUT or EQ."""
    segments = pd.Series(Segment.DERIVATIVES.value, types.index)
    is_shares = types == "EQ"
    return segments.mask(is_shares, Segment.OTHER_SHARES.value).mask(is_shares & is_same_day, Segment.SAME_DAY.value)


def likeliest_types(lines: TraderLineRows) -> "pd.Series[str]":
    """CE, PE, FUT or EQ, for lines whose contracts have not been looked up yet."""
    types = [type for _symbol, type, _expiry, _strike in (readings[0] for readings in lines.readings)]
    return pd.Series(types, lines.index, dtype=str)


def printed_periods(files: list[TraderFile]) -> pd.DataFrame:
    """By file id, the `first_day` and `last_day` that it says it covers. Both are missing if it does not say."""
    days = {"first_day": [file.first for file in files], "last_day": [file.last for file in files]}
    return pd.DataFrame(days, dtype="M8[s]")
