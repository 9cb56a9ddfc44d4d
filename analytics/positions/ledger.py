"""What is held, from one close to the next: its earnings, its margin, and which purchase a sale closes."""

import math
from typing import Any

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import helper, kernel
from analytics.positions.contract import find_option, restated, settlement, side_of
from analytics.positions.mark import mark_option
from analytics.positions.records import CALL, CLOSE, FUTURE, LAST_VOL, SHARES, Market, Options, Records
from analytics.trades import margin as span

NO_SHARES = 1e-6  # Restated quantities are not always whole.


@helper
def settle(leg: Any, final_price: float) -> None:
    """With no final price known, the last mark stands."""
    leg.is_expired, leg.is_modelled = final_price > 0, not final_price > 0
    _earn(leg, settlement(leg.type, leg.strike, final_price))


@helper
def carry_over(leg: Any, underlying: Any) -> None:
    """Restate a leg for the day's adjustment, and pay shares their dividend."""
    before = leg.strike
    leg.strike, leg.quantity, leg.price = restated(leg.type, leg.strike, leg.quantity, leg.price, underlying)
    leg.is_adjusted |= leg.type < FUTURE and leg.strike != before
    if leg.type == SHARES:
        leg.dividends += leg.quantity * underlying.dividend
        leg.earned += leg.quantity * underlying.dividend


@helper
def revalue(leg: Any, underlying: Any, series: Records, options: Options) -> None:
    """`leg.row` must be today's. A contract whose series is not listed today stays as it last was."""
    leg.is_modelled, leg.is_at_last_vol, leg.volume, leg.open_interest = True, False, 0.0, 0.0
    if leg.type == SHARES:
        leg.is_modelled, leg.open_interest = False, underlying.share_volume
        leg.volume = underlying.share_volume / series[underlying.first if leg.row < 0 else leg.row].lot_size
        _earn(leg, underlying.spot)
    elif leg.row < 0:
        return
    elif series[leg.row].calendar_days == 0:
        settle(leg, series[leg.row].final_price)
    elif leg.type == FUTURE:
        leg.is_modelled = not series[leg.row].is_future_closing
        leg.volume, leg.open_interest = series[leg.row].future_volume, series[leg.row].future_interest
        _earn(leg, series[leg.row].future_price)
    else:
        _revalue_option(leg, series[leg.row], options)


@helper
def _revalue_option(leg: Any, series: Any, options: Options) -> None:
    row = find_option(options, series, leg.type == CALL, leg.strike, leg.is_adjusted)
    if row >= 0:
        leg.strike, leg.is_adjusted = options.strike[row], False
        leg.volume, leg.open_interest = options.volume[row], options.open_interest[row]
    price, vol, leg.delta, source = mark_option(leg, series, options, row)
    leg.vol, leg.is_modelled, leg.is_at_last_vol = vol if vol > 0 else leg.vol, source != CLOSE, source == LAST_VOL
    _earn(leg, price)


@helper
def _earn(leg: Any, price: float) -> None:
    if price >= 0:
        leg.earned, leg.price = leg.earned + leg.quantity * (price - leg.price), price


@helper
def margin_of(legs: Records, market: Market, underlying: int, table: Floats) -> float:
    """NaN if a contract is not listed today. `table` is space to work in."""
    count = 0
    for leg in legs:
        if leg.type != SHARES and leg.quantity != 0:
            if leg.row < 0:
                return math.nan
            series, line = market.series[leg.row], table[count]
            line[span.SIDE], line[span.QUANTITY], line[span.STRIKE] = side_of(leg.type), leg.quantity, leg.strike
            line[span.FORWARD] = leg.price if leg.type == FUTURE else series.forward
            line[span.YEARS], line[span.VOL], line[span.PRICE] = series.years, leg.vol, leg.price
            line[span.IS_EXPIRING], count = series.trading_days <= 1, count + 1
    scanned, exposure = span.margin(table[:count], market.terms[underlying], np.empty(span.SCENARIOS))
    return scanned + exposure


@helper
def lots_of_volume(legs: Records, market: Market, share: float) -> float:
    """How many times these legs would be that share of the day's volume in the thinnest. One is always allowed."""
    most = math.inf
    for leg in legs:
        if leg.quantity != 0 and leg.volume >= 0:
            most = min(most, np.floor(share * leg.volume * market.series[leg.row].lot_size / abs(leg.quantity) + 1e-9))
    return max(most, 1.0)


@kernel
def fill_lots_of_volume(legs: Records, market: Market, share: float, lots: Floats) -> None:
    """`legs` by position and leg."""
    for position in range(len(lots)):
        lots[position] = lots_of_volume(legs[position], market, share)


@kernel
def first_in_first_out(contract: Integers, quantity: Floats, price: Floats, left: Floats, realized: Floats) -> None:
    """For fills by contract and then by time: how much of each is still open, and the profit on what it closed."""
    oldest = 0
    for fill in range(len(contract)):
        if fill == 0 or contract[fill] != contract[fill - 1]:
            oldest = fill
        left[fill], realized[fill] = _or_nothing(quantity[fill]), 0.0
        while oldest < fill and left[fill] != 0 and left[oldest] * left[fill] <= 0:
            closed = math.copysign(min(abs(left[oldest]), abs(left[fill])), left[oldest])
            realized[fill] += closed * (price[fill] - price[oldest]) if closed else 0.0
            left[oldest], left[fill] = _or_nothing(left[oldest] - closed), _or_nothing(left[fill] + closed)
            oldest += left[oldest] == 0


@helper
def _or_nothing(quantity: float) -> float:
    return quantity if abs(quantity) > NO_SHARES else 0.0
