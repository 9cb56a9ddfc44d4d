"""What the loop reads and writes, beside the market of `analytics.positions.records`."""

from typing import NamedTuple

from analytics.numerics.arrays import Floats, Integers
from analytics.positions import records as positions
from analytics.positions.records import Records, record

ANY_RESULTS, BEFORE_RESULTS, AVOID_RESULTS = range(3)

EXITS = (
    *("open", "expiry", "stop", "target", "before_expiry", "days_held", "condition", "results", "demerger"),
    *("no_data", "trail", "leg_stop", "roll", "order"),
)
OPEN, EXPIRY, STOP, TARGET, BEFORE_EXPIRY, DAYS_HELD, CONDITION, RESULTS, DEMERGER, NO_DATA = range(10)
TRAIL, LEG_STOP, ROLL, ORDER = range(10, len(EXITS))
HEDGE = -1  # the place of a hedge among the orders
REFUSALS = (
    *positions.REFUSALS,
    *("banned", "results_ahead", "day_not_loaded", "no_market_price", "too_many_open", "too_little_capital"),
    *("too_little_notional", "over_volume"),
)
BANNED, RESULTS_AHEAD, DAY_NOT_LOADED, NO_MARKET_PRICE, TOO_MANY_OPEN = range(
    len(positions.REFUSALS), len(REFUSALS) - 3
)
TOO_LITTLE_CAPITAL, TOO_LITTLE_NOTIONAL, OVER_VOLUME = range(len(REFUSALS) - 3, len(REFUSALS))

# What a rule may act on, for each row of the underlyings. `results` is the company's next results day.
CUE = record("results", flags="is_banned may_enter must_exit is_eve_of_results is_after_results is_delivered")
# `underlying` is the last row that its company had. `series` is that of its first expiry, and `own` that for legs which
# name none. `triggered` is OPEN until a close has reached a limit. `banked` is what its legs that have ended made, and
# `peak` its best P&L at a close. `lots_of_volume` are the most that the day's volume allowed.
TRADE = record(
    "number company entry_underlying underlying series own entry_day exit_day days_held exit triggered lots",
    "premium net_debit debit entry_margin margin entry_vol vol banked peak lots_wanted lots_of_volume",
    "must_roll_calls must_roll_puts",
)
# For a contract that expires, `price` is the underlying's. `vol` is that of the whole trade.
FILL = record(
    "trade day date type",
    "quantity strike price spot vol delta lot_size volume open_interest",
    "is_expiry is_index is_modelled",
)


class Plan(NamedTuple):
    """A rule as the loop takes it."""

    rule: Records  # one, with a field for each of the rule's numbers. A count that is not set is −1.
    orders: Records
    own: Records  # one order, whose expiry is the trade's own
    cues: Records


class Days(NamedTuple):
    dates: Integers
    starts: Integers  # each day's first row among the underlyings, and one more at the end
    priority: Integers  # the rows of the underlyings, each day's in the order in which they get a place
    sessions_before: Integers  # for each row of the series, its `trading_days` when it was last loaded


class Book(NamedTuple):
    """What lasts from one stretch of days to the next."""

    trades: Records  # the open ones first
    legs: Records  # by trade; the last of each is its hedge, and one that is free has no series
    counts: Integers
    refusals: Integers
    pnl: Floats  # by day, before costs
    tied_up: Floats  # margin and net debit
    open_trades: Integers
    choices: Records  # space to work in, for the orders
    new_legs: Records
    margin_table: Floats  # and for the legs


class Journal(NamedTuple):
    """What one stretch of days adds."""

    trades: Records
    legs: Records  # each as it ended
    fills: Records


OPEN_TRADES, NUMBERED, CLOSED_TRADES, CLOSED_LEGS, FILLS = range(5)  # the places in `counts`
