"""An open trade's day: its marks, whether it ends, and its hedge."""

import math
from typing import Any

from analytics.backtests.records import (
    AVOID_RESULTS,
    BEFORE_EXPIRY,
    CONDITION,
    DAYS_HELD,
    DEMERGER,
    EXPIRY,
    FILLS,
    NO_DATA,
    OPEN,
    RESULTS,
    STOP,
    TARGET,
    Book,
    Journal,
)
from analytics.numerics.jit import helper
from analytics.positions.contract import find_series
from analytics.positions.ledger import carry_over, revalue, settle
from analytics.positions.records import FUTURE, SHARES, Market, Options, Records


@helper
def mark(trade: Any, legs: Records, market: Market, options: Options, underlying: int, today: int) -> int:
    """Bring the legs to today's close. Returns OPEN, or why the trade cannot go on.

    `underlying` is −1 if the company has no row today.
    """
    ending, own = OPEN, market.underlyings[max(underlying, 0)]
    for leg in legs:
        if leg.series < 0:
            continue
        leg.row, end = -1 if underlying < 0 else find_series(market.series, own, leg.series), market.ends[leg.series]
        if leg.row < 0 and end.end <= today and leg.type != SHARES:
            settle(leg, end.final_price)
        elif underlying >= 0 and not own.is_demerger:
            carry_over(leg, own)
            revalue(leg, own, market.series, options)
        if leg.series == trade.series and (
            market.series[leg.row].calendar_days == 0 if leg.row >= 0 else end.end <= today
        ):
            ending = max(ending, EXPIRY if leg.is_expired or leg.type == SHARES else NO_DATA)
    return DEMERGER if underlying >= 0 and own.is_demerger and ending != NO_DATA else ending


@helper
def earned(legs: Records) -> float:
    total = 0.0
    for leg in legs:
        total += leg.earned
    return total


@helper
def limit_reached(rule: Any, premium: float, pnl: float) -> int:
    """STOP, TARGET or OPEN."""
    if -pnl >= rule.stop * (1.0 if rule.stop_is_in_rupees else premium):
        return STOP
    return TARGET if pnl >= rule.target * (1.0 if rule.target_is_in_rupees else premium) else OPEN


@helper
def exit_by_rule(rule: Any, trade: Any, legs: Records, market: Market, underlying: Any, cue: Any) -> int:
    """A stop or a target that one close reaches is filled at the next. A close is noisy, and an exit at the very
    price that triggered it would keep the noise."""
    row, pnl = find_series(market.series, underlying, trade.series), earned(legs)
    if row < 0:  # With no prices, nothing can be traded.
        return OPEN
    is_stale = False  # A last known vol may be the one that triggered, so a gain waits for a new price.
    for leg in legs:
        is_stale |= leg.is_at_last_vol
    if trade.triggered == STOP or (trade.triggered == TARGET and not is_stale):
        return int(trade.triggered)
    reached = limit_reached(rule, trade.premium, pnl)
    if reached != OPEN:
        trade.triggered = reached
    if market.series[row].trading_days <= rule.exit:
        return BEFORE_EXPIRY
    if 0 <= rule.days <= trade.days_held:
        return DAYS_HELD
    if cue.must_exit:
        return CONDITION
    return RESULTS if rule.results == AVOID_RESULTS and cue.is_eve_of_results else OPEN


@helper
def hedge(trade: Any, legs: Records, market: Market, underlying: Any, day: int, book: Book, journal: Journal) -> None:
    """In whole lots of the first future that lasts as long as the trade; where none is loaded, at the forward."""
    future = legs[-1]
    if future.series < 0:
        future.row = own = find_series(market.series, underlying, trade.series)
        for row in range(underlying.stop - 1, own - 1, -1):
            future.row = row if market.series[row].has_future else future.row
        future.series, future.price = market.series[future.row].series, market.series[future.row].future_price
    if future.row < 0:
        return
    series, delta = market.series[future.row], 0.0
    for leg in legs[:-1]:
        delta += leg.quantity * leg.delta * (1.0 if leg.type == FUTURE else math.exp(-series.rate * series.years))
    lots = -delta / series.lot_size
    if abs(lots) < math.inf:
        change, future.is_modelled = round(lots) * series.lot_size - future.quantity, not series.is_future_closing
        future.quantity += change
        future.volume, future.open_interest = series.future_volume, series.future_interest
        record_fill(trade, future, change, market, underlying, day, book, journal)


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
        fill.spot, fill.is_index, fill.is_expiry, fill.is_modelled = (
            underlying.spot,
            underlying.is_index,
            leg.is_expired,
            leg.is_modelled,
        )
