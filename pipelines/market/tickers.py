"""NSE's names for contracts: NIFTY26APR23000CE, the weekly NIFTY2640723000CE, and NIFTY26APRFUT."""

import re
from datetime import date
from typing import NamedTuple

from pipelines.market.calendar import MONTHS

WEEKLY_MONTH_CODES = "123456789ond"
# After the symbol comes the year, and then a month, or for a weekly a month's one character and a day.
TICKER_ENDING = (
    rf"(?P<year>\d\d)(?:(?P<month>{'|'.join(MONTHS)})|(?P<code>[{WEEKLY_MONTH_CODES}])(?P<day>[0-3]\d))"
    r"(?:(?P<strike>\d+(?:\.\d+)?)(?P<type>[cp]e)|fut)"
)


class Ticker(NamedTuple):
    symbol: str
    expiry: str  # 2026-04 for a monthly, and 2026-04-07 for a weekly
    type: str  # CE, PE or FUT
    strike: str | None


def read_ticker(text: str, symbol: str | None = None) -> Ticker | None:
    """In any case, and with any spaces."""
    symbol_pattern = re.escape(symbol.lower()) if symbol else r".*?[a-z].*?"
    without_spaces = "".join(text.lower().split())
    found = re.fullmatch(rf"(?P<symbol>{symbol_pattern}){TICKER_ENDING}", without_spaces)
    if not found:
        return None
    month = MONTHS.index(found["month"]) if found["month"] else WEEKLY_MONTH_CODES.index(found["code"])
    expiry = "-".join(filter(None, (f"20{found['year']}", f"{month + 1:02}", found["day"])))
    return Ticker(found["symbol"].upper(), expiry, (found["type"] or "fut").upper(), found["strike"])


def ticker_of(symbol: str, type: str, expiry: date, is_monthly: bool, strike: float) -> str:
    """`type` is CE, PE, FUT or EQ, and `expiry` is as the exchange's file lists it. Shares go by their symbol."""
    if type == "EQ":
        return symbol
    if is_monthly or type == "FUT":
        series = f"{expiry:%y}{MONTHS[expiry.month - 1]}"
    else:
        series = f"{expiry:%y}{WEEKLY_MONTH_CODES[expiry.month - 1]}{expiry:%d}"
    contract = type if type == "FUT" else f"{strike:.10g}{type}"
    return f"{symbol}{series.upper()}{contract}"
