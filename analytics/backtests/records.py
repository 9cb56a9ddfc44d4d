"""What the loop reads and writes. Days are counted from 1970, and money is in rupees."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.numerics.arrays import Flags, Floats, Integers

Records = NDArray[Any]

TYPES = ("CE", "PE", "FUT", "EQ")
CALL, PUT, FUTURE, SHARES = range(len(TYPES))
STRIKE_RULES = ("fixed", "atm", "delta", "premium", "distance", "common", "best", "above", "below")
FIXED, ATM, DELTA, PREMIUM, DISTANCE, COMMON, BEST, ABOVE, BELOW = range(len(STRIKE_RULES))
# A leg's expiry is the trade's own, the month after it, the nearest, or from 1 up a place among the monthlies.
OWN, NEXT, WEEKLY = -2, -1, 0
ANY_RESULTS, BEFORE_RESULTS, AVOID_RESULTS = range(3)

EXITS = (
    "open",
    "expiry",
    "stop",
    "target",
    "before_expiry",
    "days_held",
    "condition",
    "results",
    "demerger",
    "no_data",
)
OPEN, EXPIRY, STOP, TARGET, BEFORE_EXPIRY, DAYS_HELD, CONDITION, RESULTS, DEMERGER, NO_DATA = range(len(EXITS))
REFUSALS = (
    *("banned", "results_ahead", "day_not_loaded", "no_expiry", "no_lot_size", "no_strike", "no_market_price"),
    *("too_many_open", "too_little_capital"),
)
BANNED, RESULTS_AHEAD, DAY_NOT_LOADED, NO_EXPIRY, NO_LOT_SIZE, NO_STRIKE, NO_MARKET_PRICE = range(7)
TOO_MANY_OPEN, TOO_LITTLE_CAPITAL = range(7, 9)
OPENED = -1


def _record(integers: str, floats: str, flags: str = "") -> np.dtype[Any]:
    kinds = ((integers, "i8"), (floats, "f8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A company on a day. `first` and `stop` bound its rows among the series, and `results` is its next results day.
NIGHT = _record(
    "company first stop results",
    "spot factor price_factor share_factor cut dividend common_strike best_strike",
    "is_index is_demerger is_banned may_enter must_exit is_eve_of_results",
)
# A series on a day. `first` and `stop` bound its options, and `days_before` is its `trading_days` when last loaded.
SERIES = _record(
    "series expiry calendar_days trading_days days_before first stop",
    "years rate forward atm_iv lot_size future_price final_price",
    "is_monthly has_future is_future_closing",
)
END = _record("end", "final_price")
ORDER = _record("type lots rule expiry", "amount", "is_centre")
# A limit that is not set is −1, or infinite. Stops and targets are in rupees, or in shares of the premium.
RULE = _record(
    "expiry fewest_sessions enter exit days results lots max_open",
    "stop target capital",
    "is_stop_in_rupees is_target_in_rupees is_hedged",
)
# `row` is the series' today, or −1. A strike that has been adjusted is approximate until it is found again.
LEG = _record(
    "type series row entry_expiry",
    "strike quantity price vol delta volume entry_strike entry_quantity entry_price earned dividends",
    "is_adjusted is_modelled is_expired",
)
# `night` is the last on which its company had rows, and `series` is that of its first expiry.
TRADE = _record(
    "number company entry_night night series entry_day exit_day days_held exit", "premium net_debit entry_margin margin"
)
# For a contract that expires, `price` is the underlying's.
FILL = _record("trade day type", "quantity strike price spot volume", "is_expiry is_index is_modelled")


class Options(NamedTuple):
    """By series, and then by strike."""

    strike: Floats
    is_call: Flags
    price: Floats  # NaN where it has no fair price
    delta: Floats
    vol: Floats
    volume: Floats
    is_market: Flags  # The price is a reliable close.


class Market(NamedTuple):
    days: Integers
    night_starts: Integers  # each day's first row of `nights`, and one more at the end
    nights: Records
    priority: Integers  # the rows of `nights`, each day's in the order in which they get a place
    terms: Floats  # of the margin, by night
    series: Records
    ends: Records  # by series number


class Book(NamedTuple):
    """What lasts from one stretch of days to the next."""

    trades: Records  # the open ones first
    legs: Records  # by trade; the last of each is its hedge
    counts: Integers
    refusals: Integers
    pnl: Floats  # by day, before costs
    tied_up: Floats  # margin and net debit
    open_trades: Integers


class Journal(NamedTuple):
    """What one stretch of days adds."""

    trades: Records
    legs: Records
    fills: Records


OPEN_TRADES, NUMBERED, CLOSED_TRADES, FILLS = range(4)  # the places in `counts`
