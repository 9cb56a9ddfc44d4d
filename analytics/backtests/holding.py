"""An open trade's day: its marks, whether it ends, its hedge and its margin."""

import math
from typing import Any

from analytics.backtests.journal import record_fill
from analytics.backtests.records import (
    AVOID_RESULTS,
    BEFORE_EXPIRY,
    CONDITION,
    DAYS_HELD,
    DEMERGER,
    EXPIRY,
    HEDGE,
    NO_DATA,
    OPEN,
    RESULTS,
    STOP,
    TARGET,
    TRAIL,
    Book,
    Journal,
)
from analytics.numerics.jit import helper
from analytics.positions.contract import find_series
from analytics.positions.ledger import carry_over, margin_of, revalue, settle
from analytics.positions.mark import horizon_vol
from analytics.positions.records import FUTURE, SHARES, Market, Options, Records


@helper
def mark(slot: int, market: Market, options: Options, underlying: int, day: int, date: int, book: Book) -> None:
    """Bring a trade to today's close. `underlying` is −1 if the company has no row today."""
    trade, legs = book.trades[slot], book.legs[slot]
    trade.exit_day, trade.days_held, trade.underlying = day, trade.days_held + 1, max(underlying, trade.underlying)
    own, before = market.underlyings[trade.underlying], earned(legs)
    for leg in legs:
        if leg.series >= 0:
            leg.row = -1 if underlying < 0 else find_series(market.series, own, leg.series)
            end = market.ends[leg.series]
            if leg.row < 0 and end.end <= date and leg.type != SHARES:
                settle(leg, end.final_price)
            elif underlying >= 0 and not own.is_demerger:
                carry_over(leg, own)
                revalue(leg, own, market.series, options)
    book.pnl[day] += earned(legs) - before
    vol = horizon_vol(legs, market.series, own)
    trade.vol = vol if vol > 0 else trade.vol


@helper
def has_ended(series: int, market: Market, underlying: int, date: int) -> bool:
    row = -1 if underlying < 0 else find_series(market.series, market.underlyings[underlying], series)
    return bool(market.series[row].calendar_days == 0 if row >= 0 else market.ends[series].end <= date)


@helper
def exit_by_market(trade: Any, legs: Records, market: Market, underlying: int, date: int) -> int:
    """OPEN, or why the trade cannot go on."""
    ending = EXPIRY if has_ended(trade.series, market, underlying, date) else OPEN
    for leg in legs:
        if ending == EXPIRY and leg.series == trade.series and not (leg.is_expired or leg.type == SHARES):
            return NO_DATA
    return DEMERGER if underlying >= 0 and market.underlyings[underlying].is_demerger else ending


@helper
def earned(legs: Records) -> float:
    total = 0.0
    for leg in legs:
        total += leg.earned
    return total


@helper
def is_flat(legs: Records) -> bool:
    for leg in legs[:-1]:  # noqa: SIM110 - numba has no generators
        if leg.series >= 0:
            return False
    return True


@helper
def limit_reached(rule: Any, premium: float, pnl: float, peak: float) -> int:
    """STOP, TRAIL, TARGET or OPEN."""
    if -pnl >= rule.stop * (1.0 if rule.stop_is_in_rupees else premium):
        return STOP
    if peak - pnl >= rule.trail * (1.0 if rule.trail_is_in_rupees else premium):
        return TRAIL
    return TARGET if pnl >= rule.target * (1.0 if rule.target_is_in_rupees else premium) else OPEN


@helper
def exit_by_rule(rule: Any, trade: Any, legs: Records, market: Market, underlying: Any, cue: Any) -> int:
    """A stop or a target that one close reaches is filled at the next. A close is noisy, and an exit at the very
    price that triggered it would keep the noise."""
    row, pnl = find_series(market.series, underlying, trade.series), trade.banked + earned(legs)
    if row < 0:  # With no prices, nothing can be traded.
        return OPEN
    is_stale = False  # A last known vol may be the one that triggered, so a gain waits for a new price.
    for leg in legs:
        is_stale |= leg.is_at_last_vol
    if trade.triggered in (STOP, TRAIL) or (trade.triggered == TARGET and not is_stale):
        return int(trade.triggered)
    trade.peak = max(trade.peak, pnl)
    reached = limit_reached(rule, trade.premium, pnl, trade.peak)
    if reached != OPEN:
        trade.triggered = reached
    if market.series[row].trading_days <= rule.exit:
        return BEFORE_EXPIRY
    if 0 <= rule.days <= trade.days_held:
        return DAYS_HELD
    if cue.must_exit:
        return CONDITION
    if rule.exits_after_results and cue.is_after_results:
        return RESULTS
    return RESULTS if rule.results == AVOID_RESULTS and cue.is_eve_of_results else OPEN


@helper
def _hedge(
    is_exact: bool, trade: Any, legs: Records, market: Market, underlying: Any, day: int, book: Book, journal: Journal
) -> None:
    """In whole lots of the first future that lasts as long as the trade; where none is loaded, at the forward."""
    future = legs[-1]
    if future.series < 0:
        future.row = own = find_series(market.series, underlying, trade.series)
        for row in range(underlying.stop - 1, own - 1, -1):
            future.row = row if market.series[row].has_future else future.row
        future.series, future.price = market.series[future.row].series, market.series[future.row].future_price
        future.place, future.entry_row, future.entry_day = HEDGE, future.row, day
    if future.row < 0:
        return
    series, delta = market.series[future.row], 0.0
    for leg in legs[:-1]:
        delta += leg.quantity * leg.delta * (1.0 if leg.type == FUTURE else math.exp(-series.rate * series.years))
    lots = -delta / series.lot_size
    if abs(lots) < math.inf:
        change = (lots if is_exact else round(lots)) * series.lot_size - future.quantity
        future.is_modelled = not series.is_future_closing
        future.quantity += change
        future.volume, future.open_interest = series.future_volume, series.future_interest
        record_fill(trade, future, change, market, underlying, day, book, journal)


@helper
def end_the_day(rule: Any, market: Market, underlying: int, day: int, slot: int, book: Book, journal: Journal) -> None:
    trade, legs = book.trades[slot], book.legs[slot]
    if underlying >= 0:
        if rule.hedge:
            _hedge(rule.is_study, trade, legs, market, market.underlyings[underlying], day, book, journal)
        if (trade.days_held or rule.hedge) and not rule.is_study:
            margin = margin_of(legs, market, underlying, book.margin_table)
            trade.margin = trade.margin if math.isnan(margin) else margin
    book.tied_up[day] += trade.margin + max(trade.debit, 0.0)
