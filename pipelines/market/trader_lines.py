"""What a trader's files say, as the reader hands it to the ledger."""

from dataclasses import dataclass

import pandas as pd

CHARGES = ("brokerage", "stt", "exchange_fee", "sebi", "stamp", "gst", "other_charges")


@dataclass(frozen=True)
class Unvalued:
    line: int
    reason: str


@dataclass(frozen=True)
class TraderLines:
    """`lines` are in the order in which they were traded, as far as the files show it. Their columns are:

    line, where      its number, and words that name its file or sheet if there are several
    readings         the ways to read its contract, the likeliest first, each a symbol, type, expiry and strike
    quantity, price  in shares, negative when sold
    opened           its day; may be missing
    order            a number that the fills of one order share
    is_trade         It has a side and a day, unlike a line in a list of positions.
    is_average       Its price is a statement's mean over several trades.
    given_pnl        what the file says that its closed part made; missing if nothing
    each of CHARGES  the broker's own figure; missing where the file has none
    """

    lines: pd.DataFrame
    unread: list[Unvalued]
    warnings: list[str]
