"""The arrays that the rules work on. Days are counted from 1970, money is in rupees and quantities are in shares."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.numerics.arrays import Codes, Flags, Floats

Records = NDArray[Any]

TYPES = ("CE", "PE", "FUT", "EQ")
CALL, PUT, FUTURE, SHARES = range(len(TYPES))
STRIKE_RULES = ("fixed", "atm", "delta", "premium", "distance", "common", "best", "above", "below", "width")
FIXED, ATM, DELTA, PREMIUM, DISTANCE, COMMON, BEST, ABOVE, BELOW, WIDTH = range(len(STRIKE_RULES))
# Where an option's mark comes from, the best first. The first two are fair prices.
SOURCES = ("close", "smile", "last_vol", "settle", "none")
CLOSE, SMILE, LAST_VOL, SETTLE, NO_SOURCE = range(len(SOURCES))
REFUSALS = ("no_expiry", "no_lot_size", "no_strike")
NO_EXPIRY, NO_LOT_SIZE, NO_STRIKE = range(len(REFUSALS))
ACCEPTED = -1


def record(integers: str, floats: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((integers, "i8"), (floats, "f8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def as_records(dtype: np.dtype[Any], count: int, *sources: Any) -> Records:
    """Each field from the first source that has it."""
    table = np.empty(count, dtype)
    for name in dtype.names or ():
        table[name] = next(source[name] for source in sources if name in source)
    return table


# What was done to a company's contracts and shares since its loaded day before. Quantities were multiplied by `factor`,
# and strikes and futures divided by `price_factor` and then lowered by `cut`. A share became `share_factor` shares,
# each paid `dividend`.
_ADJUSTMENT = "factor price_factor share_factor cut dividend"
# A company on a day. `first` and `stop` bound its rows among the series, and `following` is its next row, or −1.
UNDERLYING = record(
    "company date first stop following",
    f"spot share_volume iv_30 common_strike best_strike {_ADJUSTMENT}",
    "is_index is_demerger",
)
# A series, which is all the contracts of one expiry, on a day. `first` and `stop` bound its options. `place` is 1 for
# the front month, and 0 for a weekly or a month that is too near.
SERIES = record(
    "series expiry month place calendar_days trading_days first stop",
    "years rate forward atm_iv lot_size future_price future_volume future_interest final_price",
    "is_tradable is_monthly has_future is_future_closing",
)
END = record("end", "final_price")
# A leg as it is written. `expiry_rule` and `expiry` are as in expiries.py. A WIDTH is from the strike of the order
# `anchor`.
ORDER = record("type lots rule expiry_rule expiry fewest_sessions anchor", "amount", "is_centre lots_may_be_strike")
# The contract that an order stands for: its rows among the series and the options. After NO_STRIKE, the nearest option.
CHOICE = record("row option lots refusal")
# A contract that is held. `row` is its series' today, or −1. An adjusted strike is approximate until it is found again.
# In a backtest it also has its trade's number, its place among the orders, and when and why it ended.
LEG = record(
    "type series row entry_row trade place entry_day exit_day exit",
    "strike quantity price vol delta volume open_interest earned dividends "
    "entry_strike entry_quantity entry_price entry_vol",
    "is_adjusted is_modelled is_at_last_vol is_expired",
)


class Options(NamedTuple):
    """By series, and then by strike. The price, delta and vol are NaN where there is no source."""

    strike: Floats
    is_call: Flags
    source: Codes
    price: Floats
    delta: Floats
    vol: Floats
    volume: Floats  # contracts
    open_interest: Floats  # shares
    open: Floats  # This and the high are 0 for an untraded option, and empty unless they are needed.
    high: Floats


class Market(NamedTuple):
    underlyings: Records  # by day, and then by company
    terms: Floats  # of the margin, for each of those
    series: Records
    ends: Records  # by series number
