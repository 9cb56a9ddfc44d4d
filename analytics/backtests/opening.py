"""Whether a trade opens at a close, in which contracts, and how many."""

import math
from typing import Any

import numpy as np

from analytics.backtests.journal import clear, record_fill
from analytics.backtests.records import (
    AVOID_RESULTS,
    BANNED,
    NO_MARKET_PRICE,
    NUMBERED,
    OPEN,
    OPEN_TRADES,
    RESULTS_AHEAD,
    TOO_LITTLE_CAPITAL,
    TOO_LITTLE_NOTIONAL,
    TOO_MANY_OPEN,
    Book,
    Journal,
    Plan,
)
from analytics.numerics.jit import helper
from analytics.positions.expiries import MONTHLY, WEEKLY
from analytics.positions.ledger import lots_of_volume, margin_of, revalue
from analytics.positions.mark import horizon_vol
from analytics.positions.records import ACCEPTED, FUTURE, Market, Options, Records
from analytics.positions.selection import choose_legs, series_for


@helper
def is_wanted_expiry(own: Any, market: Market, underlying: Any, row: int) -> bool:
    """For a trade that opens so many sessions before its expiry, every weekly or every monthly has its turn."""
    series, chosen = market.series[row], series_for(own, market.series, underlying)
    if own.expiry == 1 and own.expiry_rule in (WEEKLY, MONTHLY):
        is_repeat = row > underlying.first and series.expiry == market.series[row - 1].expiry
        return bool(series.calendar_days > 0 and not is_repeat and (own.expiry_rule == WEEKLY or series.is_monthly))
    return row == chosen


@helper
def take_up(leg: Any, type: int, place: int, choice: Any, market: Market, options: Options, underlying: Any) -> bool:
    """Make a cleared leg the chosen contract. Returns whether its price is a reliable close."""
    leg.type, leg.row, leg.entry_row, leg.series = type, choice.row, choice.row, market.series[choice.row].series
    leg.place = place
    leg.strike, leg.price = options.strike[choice.option] if type < FUTURE else math.nan, 0.0
    revalue(leg, underlying, market.series, options)
    leg.quantity = choice.lots * market.series[choice.row].lot_size
    return bool(leg.price > 0 and not leg.is_modelled)


@helper
def enter(trade: Any, leg: Any, day: int) -> None:
    leg.entry_strike, leg.entry_quantity, leg.entry_price = leg.strike, leg.quantity, leg.price
    leg.entry_vol, leg.entry_day = leg.vol if leg.type < FUTURE else trade.vol, day
    trade.debit += leg.quantity * leg.price * (leg.type != FUTURE)


@helper
def open_trade(
    plan: Plan, market: Market, options: Options, underlying: int, row: int, day: int, book: Book, journal: Journal
) -> bool:
    """In the first free slot, with `row` as its own expiry. Returns whether it opened, and counts a refusal."""
    rule, slot, own = plan.rule[0], book.counts[OPEN_TRADES], market.underlyings[underlying]
    trade, legs = book.trades[slot], book.legs[slot]
    for leg in legs:
        clear(leg)
    refusal = _fill_legs(plan, market, options, underlying, row, legs, book)
    if refusal == ACCEPTED:
        is_full = slot >= min(rule.max_open, len(book.trades) - 1)
        refusal = TOO_MANY_OPEN if is_full else _size(rule, market, underlying, trade, legs, day, book)
    if refusal != ACCEPTED:
        book.refusals[refusal] += 1
        return False
    trade.number, trade.company = book.counts[NUMBERED], own.company
    trade.entry_underlying = trade.underlying = underlying
    trade.entry_day, trade.exit_day, trade.days_held, trade.exit, trade.triggered = day, day, 0, OPEN, OPEN
    trade.debit = trade.banked = trade.peak = 0.0
    trade.must_roll_calls = trade.must_roll_puts = False
    book.counts[NUMBERED], book.counts[OPEN_TRADES] = trade.number + 1, slot + 1
    first = legs[0].row
    for leg in legs[: len(plan.orders)]:
        first = min(first, leg.row)
        enter(trade, leg, day)
        record_fill(trade, leg, leg.quantity, market, own, day, book, journal)
    trade.series, trade.own = market.series[first].series, market.series[row if row >= 0 else first].series
    return True


@helper
def _fill_legs(
    plan: Plan, market: Market, options: Options, underlying: int, row: int, legs: Records, book: Book
) -> int:
    """One unit of the trade, with `row` as its own expiry. Returns ACCEPTED, or the refusal."""
    own, cue = market.underlyings[underlying], plan.cues[underlying]
    if cue.is_banned:
        return BANNED
    refusal = choose_legs(plan.orders, market.series, options, own, row, book.choices[: len(plan.orders)])
    if refusal != ACCEPTED:
        return refusal
    is_market, first_expiry = True, market.series[book.choices[0].row].expiry
    for place, choice in enumerate(book.choices[: len(plan.orders)]):
        leg = legs[place]
        is_market &= take_up(leg, plan.orders[place].type, place, choice, market, options, own)
        first_expiry = min(first_expiry, market.series[leg.row].expiry)
    if plan.rule[0].results == AVOID_RESULTS and cue.results <= first_expiry:
        return RESULTS_AHEAD
    return ACCEPTED if is_market else NO_MARKET_PRICE


@helper
def _size(rule: Any, market: Market, underlying: int, trade: Any, legs: Records, day: int, book: Book) -> int:
    """Scale the legs to the rule's lots, its notional or a share of its capital. Returns ACCEPTED, or the refusal."""
    margin = margin_of(legs, market, underlying, book.margin_table)
    debit = premium = notional = 0.0
    for leg in legs:
        debit += leg.quantity * leg.price * (leg.type != FUTURE)
        premium += leg.quantity * leg.price * (leg.type < FUTURE)
        notional = max(notional, abs(leg.quantity * leg.price))
    own, wanted = market.underlyings[underlying], float(rule.lots)
    if rule.capital > 0:
        wanted = min(rule.capital / rule.max_open, rule.capital - book.tied_up[day]) / (margin + max(debit, 0.0))
        if not 1 <= wanted < math.inf:
            return TOO_LITTLE_CAPITAL
    elif rule.notional > 0:
        wanted = rule.notional / (own.spot * market.series[legs[0].row].lot_size) + 0.5
        if not wanted >= 1:
            return TOO_LITTLE_NOTIONAL
    trade.lots_wanted, trade.lots_of_volume = np.floor(wanted), lots_of_volume(legs, market, rule.max_volume_share)
    is_held_to_volume = rule.capital > 0 or rule.notional > 0
    trade.lots = lots = int(min(wanted, trade.lots_of_volume) if is_held_to_volume else wanted)
    for leg in legs:
        leg.quantity *= lots
    trade.entry_vol = trade.vol = horizon_vol(legs, market.series, own)
    trade.premium, trade.net_debit = lots * (abs(premium) or notional), lots * debit
    trade.entry_margin = trade.margin = lots * margin
    return ACCEPTED
