"""A trading rule, as the loop takes it."""

from enum import IntEnum
from typing import NamedTuple

from analytics.numerics.jit import lean
from analytics.positions.layout import Records, dtype_of


class Timing(IntEnum):
    """When a rule opens a trade in a company."""

    WHEN_FLAT = 0  # as soon as it holds none there
    BEFORE_EXPIRY = 1  # so many sessions before each expiry
    EVERY_DAY = 2  # as a study does
    BY_FUNCTION = 3  # when a user's function says so. Such a rule gives no orders of its own.


class Sizing(IntEnum):
    LOTS = 0
    CAPITAL = 1
    NOTIONAL = 2


class AroundResults(IntEnum):
    ANY = 0
    BEFORE = 1  # Enter only with results ahead.
    THROUGH = 2  # Likewise, and exit at the first close after them.
    AVOID = 3


class Hedge(IntEnum):
    NONE = 0
    WHOLE_LOTS = 1
    EXACT = 2


class Delivery(IntEnum):
    """What becomes of the shares that an expired contract on a share brings.

    Delivery is charged either way. And either way, shares that must be delivered come from those that the trade holds.
    """

    SETTLE_IN_CASH = 0
    KEEP_SHARES = 1


class Exit(IntEnum):
    """Why a trade or a leg ended. A backtest reports these names, in lower case."""

    OPEN = 0  # It has not.
    EXPIRY = 1
    STOP = 2
    TARGET = 3
    BEFORE_EXPIRY = 4
    DAYS_HELD = 5
    CONDITION = 6
    RESULTS = 7
    DEMERGER = 8
    NO_DATA = 9  # It expired on a day whose final price is unknown.
    TRAIL = 10
    LEG_STOP = 11
    ROLL = 12
    ORDER = 13  # of a user's function
    MARGIN_CALL = 14


class RuleRecord:
    """A limit is a share of the premium plus a sum in rupees. A limit or a count that is not set is infinite."""

    first_spec: int  # Its legs run from this index among the specs,
    stop_spec: int  # up to this one.
    expiry_spec: int  # the spec whose expiry serves the legs that name none

    team_id: int  # Rules that take turns share one, and count each other's trades as their own.
    timing: Timing
    enter_sessions: int  # before the expiry, for the timing BEFORE_EXPIRY
    around_results: AroundResults
    max_open: int  # of its own trades

    sizing: Sizing
    lots: int
    share: float  # of the capital, or of the margin that a real account allows
    notional: float
    max_volume_share: float  # of a leg's volume that day

    exit_sessions: float  # It exits when no more than so many are left. Minus infinity if it is not set.
    max_days: float
    stop_share: float
    stop_rupees: float
    trail_share: float
    trail_rupees: float
    target_share: float
    target_rupees: float
    leg_stop_share: float  # of what one sold option brought in
    leg_stop_rupees: float
    roll_delta: float  # in hundredths
    hedge: Hedge
    delivery: Delivery
    follows_margin: bool  # A study needs no margin after the entry, and saves the time.
    explains_pnl: bool  # by the Greeks. Only a backtest's own result needs that.


class Signals:
    """What a rule may act on for one underlying. All of it was known on the evening before."""

    results_date: int  # the company's next; later than any date if none is known
    is_banned: bool
    may_enter: bool  # The day, the weekday and the rule's condition allow it.
    must_exit: bool  # The rule's condition for exit held.
    is_eve_of_results: bool
    is_after_results: bool  # This is the first close after the day of results.
    is_delivered: bool  # Its contracts settle by delivery.


class FundsRecord:
    """The money behind an account."""

    capital: float  # NaN if none was given
    is_real: bool  # Entries keep within the margin allowed, and trades are cut if the margin passes the equity.
    compounds: bool  # Profits enlarge the margin allowed. In a real account, losses always shrink it.
    max_margin: float  # the share of the equity that is allowed
    margins_together: bool  # Trades in one company offset each other, and the margin for delivery counts.


RULE = dtype_of(RuleRecord)
FUNDS = dtype_of(FundsRecord)
SIGNALS = dtype_of(Signals)


class Rules(NamedTuple):
    """All the rules that trade on one account."""

    records: Records  # RuleRecord, by rule id
    specs: Records  # LegSpec, of the rules and of a function's requests
    signals: Records  # Signals, by rule id and underlying id
    funds: Records  # one FundsRecord


@lean
def limit_reached(rule: RuleRecord, premium: float, pnl: float, peak_pnl: float) -> int:
    """The Exit for the limit that a trade's P&L has reached: STOP, TRAIL or TARGET, or else OPEN."""
    if -pnl >= rule.stop_share * premium + rule.stop_rupees:
        return Exit.STOP.value
    if peak_pnl - pnl >= rule.trail_share * premium + rule.trail_rupees:
        return Exit.TRAIL.value
    if pnl >= rule.target_share * premium + rule.target_rupees:
        return Exit.TARGET.value
    return Exit.OPEN.value


@lean
def leg_stop_price(rule: RuleRecord, received: float, shares: float) -> float:
    """For an option that was sold for so many rupees in all, and is now on so many shares."""
    loss_allowed: float = rule.leg_stop_share * received + rule.leg_stop_rupees
    return (received + loss_allowed) / shares
