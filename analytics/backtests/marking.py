"""An open leg from one close to the next, and the margin of a trade's legs."""

import math
from typing import Any

import numpy as np

from analytics.backtests.choosing import find_option
from analytics.backtests.records import CALL, FUTURE, PUT, SHARES, Market, Options, Records
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import helper
from analytics.trades import margin as span

# NSE rounds a rescaled strike to a tick, and where the lots alone give the factor, they are rounded too.
STRIKE_TOLERANCE = 0.004


@helper
def find_series(series: Records, night: Any, number: int) -> int:
    for row in range(night.first, night.stop):
        if series[row].series == number:
            return row
    return -1


@helper
def settle(leg: Any, final_price: float) -> None:
    """With no final price known, the last mark stands."""
    payoff = final_price if leg.type == FUTURE else round(max(0.0, _side(leg) * (final_price - leg.strike)), 2)
    leg.is_expired, leg.is_modelled = final_price > 0, not final_price > 0
    if leg.is_expired:
        _mark(leg, payoff)


@helper
def carry_over(leg: Any, night: Any) -> None:
    """Restate a leg for what the night did to it. Its value stays as it was, but for a dividend."""
    factor = night.share_factor if leg.type == SHARES else night.factor
    leg.quantity *= factor
    if leg.type == FUTURE:
        leg.price = leg.price / night.price_factor - night.cut
        return
    leg.price /= factor
    if leg.type == SHARES:
        leg.dividends += leg.quantity * night.dividend
        leg.earned += leg.quantity * night.dividend
    elif night.price_factor != 1 or night.cut != 0:
        leg.strike, leg.is_adjusted = leg.strike / night.price_factor - night.cut, True


@helper
def revalue(leg: Any, night: Any, series: Records, options: Options) -> None:
    """`leg.row` must be today's. What has no price of its own is valued at its last vol, or else as it last was."""
    leg.is_modelled = True
    if leg.type == SHARES:
        leg.is_modelled = False
        _mark(leg, night.spot)
    elif leg.row < 0:
        return
    elif series[leg.row].calendar_days == 0:
        settle(leg, series[leg.row].final_price)
    elif leg.type == FUTURE:
        leg.is_modelled = not series[leg.row].is_future_closing
        _mark(leg, series[leg.row].future_price)
    else:
        _revalue_option(leg, series[leg.row], options)


@helper
def _revalue_option(leg: Any, series: Any, options: Options) -> None:
    row = find_option(options, series, leg.type == CALL, leg.strike, STRIKE_TOLERANCE if leg.is_adjusted else 1e-9)
    leg.volume = options.volume[row] if row >= 0 else 0.0
    if row >= 0:
        leg.strike, leg.is_adjusted, leg.is_modelled = options.strike[row], False, not options.is_market[row]
        leg.vol = options.vol[row] if options.vol[row] > 0 else leg.vol
    value, delta = span.value_and_delta(_side(leg), series.forward, leg.strike, leg.vol * math.sqrt(series.years))
    leg.delta = options.delta[row] if row >= 0 and not math.isnan(options.delta[row]) else delta
    _mark(
        leg,
        options.price[row] if row >= 0 and options.price[row] >= 0 else value * math.exp(-series.rate * series.years),
    )


@helper
def _mark(leg: Any, price: float) -> None:
    if price >= 0:
        leg.earned, leg.price = leg.earned + leg.quantity * (price - leg.price), price


@helper
def _side(leg: Any) -> float:
    return 1.0 if leg.type == CALL else -1.0 if leg.type == PUT else 0.0


@helper
def margin_of(legs: Records, market: Market, night: int, table: Floats) -> float:
    """NaN if a contract is not listed today. `table` is room to work in."""
    count = 0
    for leg in legs:
        if leg.type != SHARES and leg.quantity != 0:
            if leg.row < 0:
                return math.nan
            series, line = market.series[leg.row], table[count]
            line[span.SIDE], line[span.QUANTITY], line[span.STRIKE] = _side(leg), leg.quantity, leg.strike
            line[span.FORWARD] = leg.price if leg.type == FUTURE else series.forward
            line[span.YEARS], line[span.VOL], line[span.PRICE] = series.years, leg.vol, leg.price
            line[span.IS_EXPIRING], count = series.trading_days <= 1, count + 1
    scanned, exposure = span.margin(table[:count], market.terms[night], np.empty(span.SCENARIOS))
    return scanned + exposure
