"""Day after day: first the open trades are marked and perhaps closed, and then new ones opened."""

import math

import numpy as np

from analytics.backtests.holding import earned, exit_by_rule, hedge, mark, record_fill
from analytics.backtests.opening import clear, fill_legs, is_wanted_expiry, size
from analytics.backtests.records import (
    BEFORE_RESULTS,
    CLOSED_TRADES,
    DAY_NOT_LOADED,
    FILLS,
    NUMBERED,
    OPEN,
    OPEN_TRADES,
    TOO_MANY_OPEN,
    Book,
    Days,
    Journal,
    Plan,
)
from analytics.numerics.jit import helper, kernel
from analytics.positions.expiries import WEEKLY
from analytics.positions.ledger import margin_of
from analytics.positions.mark import horizon_vol
from analytics.positions.records import ACCEPTED, NO_EXPIRY, Market, Options
from analytics.positions.selection import series_for


@kernel
def run_days(
    plan: Plan,
    market: Market,
    options: Options,
    days: Days,
    companies: int,
    span: tuple[int, int],
    book: Book,
    journal: Journal,
) -> None:
    """`options` must cover the `span` of days, from the first up to the second."""
    rule = plan.rule[0]
    row_of, is_held = np.empty(companies, np.int64), np.empty(companies, np.bool_)
    book.counts[CLOSED_TRADES] = book.counts[FILLS] = 0
    for day in range(span[0], span[1]):
        row_of[:], is_held[:] = -1, False
        for underlying in range(days.starts[day], days.starts[day + 1]):
            row_of[market.underlyings[underlying].company] = underlying
        for slot in range(book.counts[OPEN_TRADES] - 1, -1, -1):
            company = book.trades[slot].company
            is_held[company] |= _hold(plan, market, options, row_of[company], day, days.dates[day], slot, book, journal)
        for underlying in days.priority[days.starts[day] : days.starts[day + 1]]:
            own, cue = market.underlyings[underlying], plan.cues[underlying]
            if not cue.may_enter:
                continue
            if rule.enter >= 0:
                _open_those_due(plan, market, options, days, underlying, day, book, journal)
            elif not is_held[own.company] and (rule.results != BEFORE_RESULTS or cue.is_eve_of_results):
                row = series_for(plan.own[0], market.series, own)
                _open(plan, market, options, underlying, row, day, book, journal)
        book.open_trades[day] = book.counts[OPEN_TRADES]


@helper
def _open_those_due(
    plan: Plan, market: Market, options: Options, days: Days, underlying: int, day: int, book: Book, journal: Journal
) -> None:
    rule, own = plan.rule[0], market.underlyings[underlying]
    for row in range(own.first, own.stop):
        series = market.series[row]
        is_due = series.trading_days == rule.enter or series.trading_days < rule.enter < days.sessions_before[row]
        is_wanted = rule.results != BEFORE_RESULTS or plan.cues[underlying].results < series.expiry
        if is_due and is_wanted and is_wanted_expiry(plan.own[0], market, own, row):
            if series.trading_days < max(rule.enter - 1, rule.exit + 1):  # A session late will do.
                book.refusals[DAY_NOT_LOADED] += 1
            elif plan.own[0].expiry_rule == WEEKLY and series_for(plan.own[0], market.series, own) < 0:
                book.refusals[NO_EXPIRY] += 1
            else:
                _open(plan, market, options, underlying, row, day, book, journal)


@helper
def _hold(
    plan: Plan,
    market: Market,
    options: Options,
    underlying: int,
    day: int,
    date: int,
    slot: int,
    book: Book,
    journal: Journal,
) -> bool:
    """Returns whether the trade stays open."""
    trade, legs = book.trades[slot], book.legs[slot]
    before = earned(legs)
    trade.exit = mark(trade, legs, market, options, underlying, date)
    book.pnl[day] += earned(legs) - before
    trade.exit_day, trade.days_held, trade.underlying = day, trade.days_held + 1, max(underlying, trade.underlying)
    own = market.underlyings[trade.underlying]
    vol = horizon_vol(legs, market.series, own)
    trade.vol = vol if vol > 0 else trade.vol
    if trade.exit == OPEN and underlying >= 0:
        trade.exit = exit_by_rule(plan.rule[0], trade, legs, market, own, plan.cues[underlying])
    if trade.exit == OPEN:
        _end_the_day(plan, market, underlying, day, slot, book, journal)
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
    plan: Plan, market: Market, underlying: int, day: int, slot: int, book: Book, journal: Journal
) -> None:
    trade, legs, is_hedged = book.trades[slot], book.legs[slot], plan.rule[0].hedge
    if underlying >= 0:
        if is_hedged:
            hedge(trade, legs, market, market.underlyings[underlying], day, book, journal)
        if trade.days_held or is_hedged:
            margin = margin_of(legs, market, underlying, book.margin_table)
            trade.margin = trade.margin if math.isnan(margin) else margin
    book.tied_up[day] += trade.margin + max(trade.net_debit, 0.0)


@helper
def _open(
    plan: Plan, market: Market, options: Options, underlying: int, row: int, day: int, book: Book, journal: Journal
) -> None:
    rule, slot, own = plan.rule[0], book.counts[OPEN_TRADES], market.underlyings[underlying]
    trade, legs = book.trades[slot], book.legs[slot]
    for leg in legs:
        clear(leg)
    refusal = fill_legs(plan, market, options, underlying, row, legs, book)
    if refusal == ACCEPTED:
        is_full = slot >= min(rule.max_open, len(book.trades) - 1)
        refusal = TOO_MANY_OPEN if is_full else size(rule, market, underlying, trade, legs, day, book)
    if refusal != ACCEPTED:
        book.refusals[refusal] += 1
        return
    first = legs[0].row
    for leg in legs[:-1]:
        first = min(first, leg.row)
    trade.number, trade.company, trade.series = book.counts[NUMBERED], own.company, market.series[first].series
    trade.entry_underlying = trade.underlying = underlying
    trade.entry_day, trade.exit_day, trade.days_held, trade.exit, trade.triggered = day, day, 0, OPEN, OPEN
    book.counts[NUMBERED], book.counts[OPEN_TRADES] = trade.number + 1, slot + 1
    for leg in legs:
        record_fill(trade, leg, leg.quantity, market, own, day, book, journal)
    _end_the_day(plan, market, underlying, day, slot, book, journal)
