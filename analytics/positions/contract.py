"""A contract stays the same through splits, dividend cuts and relabelled expiries, until it settles."""

import math
from typing import Any

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import helper, kernel
from analytics.positions.records import CALL, FUTURE, PUT, SHARES, Options, Records

# NSE rounds a rescaled strike to a tick, and where the lots alone give the factor, they are rounded too.
_ADJUSTED_STRIKE_TOLERANCE, _EXACT = 0.004, 1e-9


@helper
def side_of(type: int) -> float:
    return 1.0 if type == CALL else -1.0 if type == PUT else 0.0


@helper
def restated(type: int, strike: float, quantity: float, price: float, underlying: Any) -> tuple[float, float, float]:
    """The strike, quantity and price after the adjustment of `underlying`. The value stays as it was."""
    if type == SHARES:
        return strike, quantity * underlying.share_factor, price / underlying.share_factor
    if type == FUTURE:
        return strike, quantity * underlying.factor, price / underlying.price_factor - underlying.cut
    return strike / underlying.price_factor - underlying.cut, quantity * underlying.factor, price / underlying.factor


@helper
def settlement(type: int, strike: float, final_price: float) -> float:
    """What a contract is worth at expiry; NaN if the underlying's final price is unknown."""
    if not final_price > 0:
        return math.nan
    return final_price if type == FUTURE else round(max(0.0, side_of(type) * (final_price - strike)), 2)


@helper
def find_series(series: Records, underlying: Any, number: int) -> int:
    for row in range(underlying.first, underlying.stop):
        if series[row].series == number:
            return row
    return -1


@helper
def find_option(options: Options, series: Any, is_call: bool, strike: float, is_adjusted: bool) -> int:
    """Its row, or −1. A strike that we have adjusted finds the one that NSE rounded it to."""
    least = abs(strike) * (_ADJUSTED_STRIKE_TOLERANCE if is_adjusted else _EXACT)
    low, high, best = series.first, series.stop, -1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if options.strike[middle] < strike - least else (low, middle)
    while low < series.stop and options.strike[low] <= strike + least:
        if options.is_call[low] == is_call and abs(options.strike[low] - strike) <= least:
            best, least = low, abs(options.strike[low] - strike)
        low += 1
    return best


@kernel
def bring_forward(legs: Records, since: Integers, until: Integers, underlyings: Records) -> None:
    """Restate each leg from one of its company's rows among `underlyings` to a later one."""
    for place, leg in enumerate(legs):
        row, before = underlyings[since[place]].following, leg.strike
        while 0 <= row <= until[place]:
            leg.strike, leg.quantity, leg.price = restated(
                leg.type, leg.strike, leg.quantity, leg.price, underlyings[row]
            )
            row = underlyings[row].following
        leg.is_adjusted = leg.type < FUTURE and leg.strike != before


@kernel
def find_options(legs: Records, series: Records, options: Options, found: Integers) -> None:
    for place, leg in enumerate(legs):
        found[place] = -1
        if leg.type < FUTURE and leg.row >= 0:
            found[place] = find_option(options, series[leg.row], leg.type == CALL, leg.strike, leg.is_adjusted)


@kernel
def fill_settlements(legs: Records, ends: Records, prices: Floats) -> None:
    for place, leg in enumerate(legs):
        prices[place] = settlement(leg.type, leg.strike, ends[leg.series].final_price)
