"""Day after day: first the open trades are marked and perhaps closed, and then new ones opened."""

import math
from typing import Any

import numpy as np

from analytics.backtests.holding import earned, exit_by_rule, hedge, mark, record_fill
from analytics.backtests.marking import margin_of
from analytics.backtests.opening import fill_legs, is_wanted_expiry, rolling_series, size
from analytics.backtests.records import (
    BEFORE_RESULTS,
    CLOSED_TRADES,
    DAY_NOT_LOADED,
    FILLS,
    FUTURE,
    NUMBERED,
    OPEN,
    OPEN_TRADES,
    OPENED,
    TOO_MANY_OPEN,
    Book,
    Journal,
    Market,
    Options,
    Records,
)
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import helper, kernel
from analytics.trades.margin import LEG

_LEG_FIELDS = len(LEG)


@kernel
def run_days(
    rules: Records,
    orders: Records,
    market: Market,
    options: Options,
    companies: int,
    days: tuple[int, int],
    book: Book,
    journal: Journal,
) -> None:
    """`rules` holds one rule. `options` must cover the days, from the first up to the second."""
    rule, table = rules[0], np.empty((len(orders) + 1, _LEG_FIELDS))
    night_of, is_held = np.empty(companies, np.int64), np.empty(companies, np.bool_)
    book.counts[CLOSED_TRADES] = book.counts[FILLS] = 0
    for day in range(days[0], days[1]):
        night_of[:], is_held[:] = -1, False
        for night in range(market.night_starts[day], market.night_starts[day + 1]):
            night_of[market.nights[night].company] = night
        for slot in range(book.counts[OPEN_TRADES] - 1, -1, -1):
            company = book.trades[slot].company
            is_held[company] |= _hold(rule, market, options, night_of[company], day, slot, book, journal, table)
        for night in market.priority[market.night_starts[day] : market.night_starts[day + 1]]:
            own = market.nights[night]
            if not own.may_enter:
                continue
            if rule.enter < 0:
                if not is_held[own.company] and (rule.results != BEFORE_RESULTS or own.is_eve_of_results):
                    _open(
                        rule,
                        orders,
                        market,
                        options,
                        night,
                        rolling_series(rule, market, own),
                        day,
                        book,
                        journal,
                        table,
                    )
                continue
            for row in range(own.first, own.stop):
                series = market.series[row]
                is_due = series.trading_days == rule.enter or series.trading_days < rule.enter < series.days_before
                is_wanted = rule.results != BEFORE_RESULTS or own.results < series.expiry
                if is_due and is_wanted and is_wanted_expiry(rule, market, own, row):
                    if series.trading_days < max(rule.enter - 1, rule.exit + 1):  # A session late will do.
                        book.refusals[DAY_NOT_LOADED] += 1
                    else:
                        _open(rule, orders, market, options, night, row, day, book, journal, table)
        book.open_trades[day] = book.counts[OPEN_TRADES]


@helper
def _hold(
    rule: Any,
    market: Market,
    options: Options,
    night: int,
    day: int,
    slot: int,
    book: Book,
    journal: Journal,
    table: Floats,
) -> bool:
    """Returns whether the trade stays open."""
    trade, legs = book.trades[slot], book.legs[slot]
    before = earned(legs)
    trade.exit = mark(trade, legs, market, options, night, market.days[day])
    book.pnl[day] += earned(legs) - before
    trade.exit_day, trade.days_held, trade.night = day, trade.days_held + 1, max(night, trade.night)
    own = market.nights[trade.night]
    if trade.exit == OPEN and night >= 0:
        trade.exit = exit_by_rule(rule, trade, legs, market, own)
    if trade.exit == OPEN:
        _end_the_day(rule, market, night, day, slot, book, journal, table)
        return True
    for leg in legs:
        record_fill(trade, leg, -leg.quantity, market, own, day, book, journal)
    closed, last = book.counts[CLOSED_TRADES], book.counts[OPEN_TRADES] - 1
    journal.trades[closed] = trade
    book.trades[slot] = book.trades[last]
    for place in range(len(legs)):
        journal.legs[closed, place] = legs[place]
        legs[place] = book.legs[last, place]
    book.counts[CLOSED_TRADES], book.counts[OPEN_TRADES] = closed + 1, last
    return False


@helper
def _end_the_day(
    rule: Any, market: Market, night: int, day: int, slot: int, book: Book, journal: Journal, table: Floats
) -> None:
    trade, legs = book.trades[slot], book.legs[slot]
    if night >= 0:
        if rule.is_hedged:
            hedge(trade, legs, market, market.nights[night], day, book, journal)
        if trade.days_held or rule.is_hedged:
            margin = margin_of(legs, market, night, table)
            trade.margin = trade.margin if math.isnan(margin) else margin
    book.tied_up[day] += trade.margin + max(trade.net_debit, 0.0)


@helper
def _open(
    rule: Any,
    orders: Records,
    market: Market,
    options: Options,
    night: int,
    row: int,
    day: int,
    book: Book,
    journal: Journal,
    table: Floats,
) -> None:
    slot, own = book.counts[OPEN_TRADES], market.nights[night]
    trade, legs = book.trades[slot], book.legs[slot]
    for leg in legs:
        leg.type, leg.series, leg.row, leg.strike = FUTURE, -1, -1, math.nan
        leg.quantity = leg.price = leg.earned = leg.dividends = leg.volume = 0.0
        leg.is_adjusted = leg.is_modelled = leg.is_expired = False
    refusal = fill_legs(rule, orders, market, options, own, row, legs)
    if refusal == OPENED:
        is_full = slot >= min(rule.max_open, len(book.trades) - 1)
        refusal = TOO_MANY_OPEN if is_full else size(rule, market, night, trade, legs, book.tied_up[day], table)
    if refusal != OPENED:
        book.refusals[refusal] += 1
        return
    first = legs[0].row
    for leg in legs[:-1]:
        first = min(first, leg.row)
    trade.number, trade.company, trade.series = book.counts[NUMBERED], own.company, market.series[first].series
    trade.entry_night = trade.night = night
    trade.entry_day, trade.exit_day, trade.days_held, trade.exit = day, day, 0, OPEN
    book.counts[NUMBERED], book.counts[OPEN_TRADES] = trade.number + 1, slot + 1
    for leg in legs:
        record_fill(trade, leg, leg.quantity, market, own, day, book, journal)
    _end_the_day(rule, market, night, day, slot, book, journal, table)
