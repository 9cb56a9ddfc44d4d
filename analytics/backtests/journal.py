"""Writing fills, ended legs and ended trades into the journal."""

import math
from typing import Any

from analytics.backtests.records import CLOSED_LEGS, CLOSED_TRADES, FILLS, OPEN_TRADES, Book, Journal
from analytics.numerics.jit import helper
from analytics.positions.records import FUTURE, Market


@helper
def clear(leg: Any) -> None:
    leg.type, leg.series, leg.row, leg.strike, leg.vol, leg.delta = FUTURE, -1, -1, math.nan, math.nan, 1.0
    leg.quantity = leg.price = leg.earned = leg.dividends = leg.volume = leg.open_interest = 0.0
    leg.is_adjusted = leg.is_modelled = leg.is_at_last_vol = leg.is_expired = False


@helper
def record_fill(
    trade: Any, leg: Any, quantity: float, market: Market, underlying: Any, day: int, book: Book, journal: Journal
) -> None:
    """`quantity` is what is traded. A contract that has expired is recorded as it was held."""
    if quantity != 0:
        fill = journal.fills[book.counts[FILLS]]
        book.counts[FILLS] += 1
        fill.trade, fill.day, fill.type, fill.strike = trade.number, day, leg.type, leg.strike
        fill.date, fill.quantity, fill.price, fill.vol = underlying.date, quantity, leg.price, trade.vol
        fill.delta, fill.volume, fill.open_interest = leg.delta, leg.volume, leg.open_interest
        fill.lot_size = market.series[underlying.first if leg.row < 0 else leg.row].lot_size
        if leg.is_expired:
            fill.quantity, fill.price = leg.quantity, market.ends[leg.series].final_price
        fill.spot = underlying.spot
        fill.is_index = underlying.is_index
        fill.is_expiry = leg.is_expired
        fill.is_modelled = leg.is_modelled


@helper
def retire(trade: Any, leg: Any, exit: int, day: int, book: Book, journal: Journal) -> None:
    """Move a leg that has been closed to the journal, and free its place."""
    leg.trade, leg.exit, leg.exit_day = trade.number, exit, day
    journal.legs[book.counts[CLOSED_LEGS]] = leg
    book.counts[CLOSED_LEGS] += 1
    trade.banked += leg.earned
    if leg.type != FUTURE and leg.place >= 0:
        trade.debit -= leg.entry_quantity * leg.entry_price
    clear(leg)


@helper
def close_leg(trade: Any, leg: Any, exit: int, market: Market, day: int, book: Book, journal: Journal) -> None:
    record_fill(trade, leg, -leg.quantity, market, market.underlyings[trade.underlying], day, book, journal)
    retire(trade, leg, exit, day, book, journal)


@helper
def close_trade(slot: int, market: Market, day: int, book: Book, journal: Journal) -> None:
    """The last open trade takes its slot."""
    trade, legs = book.trades[slot], book.legs[slot]
    for leg in legs:
        if leg.series >= 0:
            close_leg(trade, leg, trade.exit, market, day, book, journal)
    closed, last = book.counts[CLOSED_TRADES], book.counts[OPEN_TRADES] - 1
    journal.trades[closed] = trade
    book.trades[slot] = book.trades[last]
    for place in range(len(legs)):
        legs[place] = book.legs[last, place]
    book.counts[CLOSED_TRADES], book.counts[OPEN_TRADES] = closed + 1, last
