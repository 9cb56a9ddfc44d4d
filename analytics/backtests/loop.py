"""Day after day: first the open trades are marked and perhaps closed, and then new ones opened."""

import math

import numpy as np

from analytics.backtests.holding import end_the_day, exit_by_market, exit_by_rule, is_flat, mark
from analytics.backtests.journal import close_trade
from analytics.backtests.managing import roll_legs, stop_legs
from analytics.backtests.opening import is_wanted_expiry, open_trade
from analytics.backtests.records import (
    BEFORE_RESULTS,
    DAY_NOT_LOADED,
    LEG_STOP,
    OPEN,
    OPEN_TRADES,
    Book,
    Days,
    Journal,
    Plan,
)
from analytics.numerics.jit import helper, kernel
from analytics.positions.expiries import WEEKLY
from analytics.positions.records import NO_EXPIRY, Market, Options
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
    for day in range(span[0], span[1]):
        row_of[:], is_held[:] = -1, False
        for underlying in range(days.starts[day], days.starts[day + 1]):
            row_of[market.underlyings[underlying].company] = underlying
        for slot in range(book.counts[OPEN_TRADES] - 1, -1, -1):
            company = book.trades[slot].company
            is_held[company] |= _hold(plan, market, options, row_of[company], day, days.dates[day], slot, book, journal)
        for underlying in days.priority[days.starts[day] : days.starts[day + 1]]:
            own, cue = market.underlyings[underlying], plan.cues[underlying]
            is_free = rule.is_study or not is_held[own.company]  # A study opens a trade every day.
            if cue.may_enter and rule.enter >= 0:
                _open_those_due(plan, market, options, days, underlying, day, book, journal)
            elif cue.may_enter and is_free and (rule.results != BEFORE_RESULTS or cue.is_eve_of_results):
                _open(
                    plan, market, options, underlying, series_for(plan.own[0], market.series, own), day, book, journal
                )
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
    rule, trade, legs = plan.rule[0], book.trades[slot], book.legs[slot]
    mark(slot, market, options, underlying, day, date, book)
    if rule.leg_stop < math.inf and underlying >= 0 and not market.underlyings[underlying].is_demerger:
        stop_legs(rule, market, options, day, slot, book, journal)
    trade.exit = LEG_STOP if is_flat(legs) else exit_by_market(trade, legs, market, underlying, date)
    if trade.exit == OPEN and underlying >= 0:
        trade.exit = exit_by_rule(rule, trade, legs, market, market.underlyings[underlying], plan.cues[underlying])
    if trade.exit != OPEN:
        close_trade(slot, market, day, book, journal)
        return False
    if rule.roll_delta > 0 and underlying >= 0:
        roll_legs(plan, market, options, underlying, day, slot, book, journal)
    end_the_day(rule, market, underlying, day, slot, book, journal)
    return True


@helper
def _open(
    plan: Plan, market: Market, options: Options, underlying: int, row: int, day: int, book: Book, journal: Journal
) -> None:
    if open_trade(plan, market, options, underlying, row, day, book, journal):
        end_the_day(plan.rule[0], market, underlying, day, book.counts[OPEN_TRADES] - 1, book, journal)
