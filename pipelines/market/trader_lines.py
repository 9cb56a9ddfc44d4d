"""What a trader's files say, as the reader hands it to the ledger."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

CHARGES = ("brokerage", "stt", "exchange_fee", "sebi", "stamp", "gst", "other_charges")


class LineRow:
    """A line of a trader's file, apart from its contract."""

    line: int  # its number in the file
    where: str  # words that name its file or sheet, if there are several
    quantity: float  # in shares, negative when sold
    price: float
    opened: pd.Timestamp  # its day; may be missing
    order: int  # a number that the fills of one order share
    is_trade: bool  # It has a side and a day, unlike a line in a list of positions.
    is_average: bool  # Its price is a statement's mean over several trades.
    given_pnl: float  # what the file says that its closed part made; missing if nothing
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


@dataclass(frozen=True)
class TraderLines:
    lines: TraderLineRows  # in the order in which they were traded, as far as the files show it
    unread: list[Unvalued]
    warnings: list[str]
