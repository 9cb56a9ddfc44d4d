"""What a backtest holds from day to day, and what it writes down."""

import math
from enum import IntEnum
from typing import NamedTuple

from analytics.backtests.rules import Exit
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import lean
from analytics.positions.layout import NONE, Records, dtype_of
from analytics.positions.ledger import Ledger, debit_of
from analytics.positions.records import ContractType, Leg, MarkSource

HEDGE = -1  # the `spec_index` of a hedge


class StopFill(IntEnum):
    """How sure the price of a leg stop is."""

    NONE = 0  # The leg was not stopped.
    AT_STOP = 1
    ON_GAP = 2  # The market opened beyond the stop.
    OPEN_UNKNOWN = 3  # The underlying's open is not loaded, so a gap cannot be ruled out.


class Trade:
    """Legs in one company that were opened together, and all that was done to them since.

    A day is an index into the loaded dates.
    """

    trade_id: int  # from 0, in the order of opening
    rule_id: int
    company_id: int
    first_series_id: int  # the first of its series to expire
    expiry_series_id: int  # that of the legs which name no expiry
    exit: Exit

    entry_day: int
    entry_underlying_id: int
    lots: int  # It multiplies every leg, and every later order of a function.
    lots_wanted: float  # before the day's volume limited them
    lots_of_volume: float  # the most that the volume allowed
    premium: float  # on which its limits are measured; for a trade with no options, its largest leg's value
    net_debit: float
    entry_margin: float
    entry_vol: float

    last_day: int  # on which it was marked
    days_held: int
    underlying_id: int  # the latest that its company has had
    is_listed: bool  # That is today's.
    lacks_final_price: bool  # A contract of it has ended at an unknown price.
    vol: float  # implied, to its first expiry
    margin: float  # by itself
    peak_margin: float  # the most that it will need before its exit, at today's prices; for a real account
    is_leaving: bool  # It is taken to be closed, by whatever is being decided.
    closed_pnl: float  # what its closed legs made
    reported_pnl: float  # the part of its P&L that is in the account's days already

    # These are set at a close, and its rule acts on them at the next.
    peak_pnl: float
    limit_reached: Exit
    must_roll_calls: bool
    must_roll_puts: bool


class TradeLeg(Leg):
    """A leg of a trade, whose id is its `owner_id`."""

    is_held: bool  # Otherwise this is a free place.
    spec_index: int  # among the legs of the order that opened it, or HEDGE
    entry_day: int
    entry_listing_id: int
    entry_strike: float
    entry_quantity: float
    entry_price: float
    entry_vol: float
    exit_day: int
    exit: int  # an Exit
    eve_vol: float  # its vol at the close before its latest mark
    stop_fill: StopFill
    gap_loss: float  # how much more its stop would have cost by the harsher rule


class AccountDay:
    pnl: float  # before costs
    # These are the parts of it that the Greeks explain.
    delta_pnl: float
    gamma_pnl: float
    theta_pnl: float
    vega_pnl: float
    # These two are worked out from the ledger, outside the loop.
    charges: float
    slippage: float
    interest: float  # that the trades' net debits could have earned since the close before
    tied_up: float  # margin and net debit, at the close
    needed: float  # the equity that carries the trades: their margin, and what was bought, at its value now
    open_trades: int


class MarketAtFill:
    """The state of the market for a ledger's entry that bears costs: a purchase, a sale or an expiry."""

    entry_id: int
    day: int
    underlying_id: int
    listing_id: int  # NONE for shares, and for a contract that was not listed that day
    option_id: int  # among the options of its batch of days, or NONE
    vol: float  # of the whole trade
    delta: float
    lot_size: float
    volume: float
    open_interest: float
    is_modelled: bool


class AccountState:
    day: int  # today
    slots_used: int
    trades_opened: int
    order_count: int  # today's
    equity: float  # on the evening before, after costs; NaN without a capital
    is_lost: bool  # A real account's equity has been nothing, or less.


class JournalCounts:
    trades: int
    legs: int
    fills: int


TRADE = dtype_of(Trade)
TRADE_LEG = dtype_of(TradeLeg)
ACCOUNT_DAY = dtype_of(AccountDay)
MARKET_AT_FILL = dtype_of(MarketAtFill)
ACCOUNT_STATE = dtype_of(AccountState)
JOURNAL_COUNTS = dtype_of(JournalCounts)


class Account(NamedTuple):
    """What lasts from one day to the next. A trade keeps its slot for the day, even once it is closed."""

    state: Records  # one AccountState
    trades: Records  # Trade, by slot
    legs: Records  # TradeLeg, by slot and place. A trade's last place is for its hedge.
    days: Records  # AccountDay
    pnl_by_rule: Floats  # by day and rule id, before costs
    refusals: Integers  # by rule id: how many orders met each Refusal


class Journal(NamedTuple):
    """What a stretch of days writes down. Each array has room for more."""

    ledger: Ledger
    counts: Records  # one JournalCounts
    fills: Records  # MarketAtFill
    legs: Records  # TradeLeg, as each was when it closed
    trades: Records  # Trade, likewise


@lean
def free_place(leg: TradeLeg) -> None:
    """Make the leg one that adds nothing to any sum over a trade's legs."""
    leg.is_held = False
    leg.type = ContractType.FUTURE
    leg.series_id = NONE
    leg.strike = math.nan
    leg.is_adjusted = False
    leg.quantity = 0.0
    leg.pnl = 0.0
    leg.dividends = 0.0
    leg.listing_id = NONE
    leg.option_id = NONE
    leg.price = 0.0
    leg.source = MarkSource.NONE
    leg.is_modelled = False
    leg.is_expired = False
    leg.vol = math.nan
    leg.delta = 1.0
    leg.volume = 0.0
    leg.open_interest = 0.0
    leg.entry_quantity = 0.0
    leg.exit = Exit.OPEN
    leg.stop_fill = StopFill.NONE
    leg.gap_loss = 0.0


@lean
def first_free_place(legs: Records) -> int:
    """Among a trade's legs, apart from the place of its hedge; or NONE."""
    for place in range(len(legs) - 1):
        if not legs[place].is_held:
            return place
    return NONE


@lean
def is_flat(legs: Records) -> bool:
    """Whether a trade holds nothing, apart from its hedge."""
    for place in range(len(legs) - 1):  # noqa: SIM110 - numba has no generators
        if legs[place].is_held:
            return False
    return True


@lean
def pnl_of(trade: Trade, legs: Records) -> float:
    """Since it was opened, before costs."""
    open_pnl = 0.0
    for leg in legs:
        open_pnl += leg.pnl
    return trade.closed_pnl + open_pnl


@lean
def debit_held(legs: Records) -> float:
    """What was paid for the legs that are still held, which is negative for a credit."""
    debit = 0.0
    for leg in legs:
        debit += debit_of(leg.type, leg.entry_quantity, leg.entry_price)
    return debit


@lean
def value_held(legs: Records) -> float:
    """What the legs that are still held would cost now, which is negative for a credit."""
    value = 0.0
    for leg in legs:
        value += debit_of(leg.type, leg.quantity, leg.price)
    return value


@lean
def is_staying(trade: Trade) -> bool:
    return trade.exit == Exit.OPEN and not trade.is_leaving
