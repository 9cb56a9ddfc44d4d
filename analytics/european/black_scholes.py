"""European prices and Greeks (Black and Scholes 1973; Merton 1973)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, broadcast, shaped
from analytics.numerics.elementary import BLOCK, exp, log_ratio, mills, normal_density
from analytics.numerics.jit import inline, kernel

DAYS_PER_YEAR = 365.0
POINT = 0.01
# Stands in for a total vol of 0, so that the limits come out of the same formulas.
_NO_VOL = 1e-150


class Greeks(NamedTuple):
    """Theta is per calendar day, vega and rho per point (0.01), vanna and volga per unit of vol, charm per year."""

    price: Floats
    delta: Floats
    gamma: Floats
    theta: Floats
    vega: Floats
    rho: Floats
    vanna: Floats
    volga: Floats
    charm: Floats


def greeks(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
) -> Greeks:
    """Price and eight Greeks of European options. Rates are continuous; invalid input gives NaN."""
    shape, (spot, strike, years, rate, dividend_yield, vol, is_call) = broadcast(
        spot, strike, years, rate, dividend_yield, vol, is_call=is_call
    )
    results = np.empty((len(Greeks._fields), len(spot)))
    _fill_greeks(spot, strike, years, rate, dividend_yield, vol, is_call, results)
    return Greeks(*(shaped(row, shape) for row in results))


def european_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
) -> Floats:
    """The Black-Scholes-Merton price."""
    return greeks(spot, strike, years, rate, dividend_yield, vol, is_call).price


@inline
def is_valid_option(spot: float, strike: float, years: float, rate: float, dividend_yield: float, vol: float) -> bool:
    is_finite = abs(spot + strike + years + rate + dividend_yield + vol) < math.inf
    return is_finite & (spot > 0.0) & (strike > 0.0) & (years >= 0.0) & (vol >= 0.0)


@kernel
def _fill_greeks(
    spots: Floats,
    strikes: Floats,
    times: Floats,
    rates: Floats,
    yields: Floats,
    vols: Floats,
    calls: Flags,
    results: Floats,
) -> None:
    # One buffer with constant offsets spares LLVM the run-time alias checks that would stop it vectorising.
    work = np.empty(9 * BLOCK)
    for start in range(0, len(spots), BLOCK):
        rows = slice(start, start + BLOCK)
        spot, strike, years, rate = spots[rows], strikes[rows], times[rows], rates[rows]
        dividend_yield, vol, is_call = yields[rows], vols[rows], calls[rows]
        count = len(spot)
        for i in range(count):
            total_vol = vol[i] * math.sqrt(years[i])
            total_vol = total_vol if total_vol > _NO_VOL else _NO_VOL
            moneyness = log_ratio(spot[i], strike[i]) + (rate[i] - dividend_yield[i]) * years[i]
            is_valid = is_valid_option(spot[i], strike[i], years[i], rate[i], dividend_yield[i], vol[i])
            work[i] = moneyness / total_vol + 0.5 * total_vol if is_valid else math.nan
            work[BLOCK + i] = total_vol
        for i in range(count):
            work[2 * BLOCK + i] = exp(-dividend_yield[i] * years[i])
            work[3 * BLOCK + i] = exp(-rate[i] * years[i])
            work[4 * BLOCK + i] = normal_density(work[i])
        for i in range(count):
            work[5 * BLOCK + i] = mills(abs(work[i]))
            work[6 * BLOCK + i] = mills(abs(work[i] - work[BLOCK + i]))
        for i in range(count):
            d1, total_vol, carry = work[i], work[BLOCK + i], work[2 * BLOCK + i]
            d2, density, sign = d1 - total_vol, carry * work[4 * BLOCK + i], 1.0 if is_call[i] else -1.0
            # Both tails share one density, so far out of the money its rounding does not swamp their difference.
            share_tail, cash_tail = density * work[5 * BLOCK + i], spot[i] * density * work[6 * BLOCK + i]
            shares = sign * (carry - share_tail if sign * d1 > 0.0 else share_tail)
            cash = sign * (strike[i] * work[3 * BLOCK + i] - cash_tail if sign * d2 > 0.0 else cash_tail)
            has_vol = total_vol > _NO_VOL
            per_total_vol = 1.0 / total_vol if has_vol else 0.0
            per_year = 1.0 / years[i] if has_vol else 0.0
            root_years = math.sqrt(years[i])
            per_vol = root_years * per_total_vol
            vega = spot[i] * density * root_years
            decay = 0.5 * spot[i] * density * total_vol * per_year
            d1_drift = (rate[i] - dividend_yield[i]) * per_total_vol - 0.5 * d2 * per_year
            price = spot[i] * shares - cash
            work[i] = 0.0 if price < 0.0 else price
            work[BLOCK + i] = shares
            work[2 * BLOCK + i] = density * per_total_vol / spot[i]
            work[3 * BLOCK + i] = (dividend_yield[i] * spot[i] * shares - rate[i] * cash - decay) * (1 / DAYS_PER_YEAR)
            work[4 * BLOCK + i] = vega * POINT
            work[5 * BLOCK + i] = years[i] * cash * POINT
            work[6 * BLOCK + i] = -density * d2 * per_vol
            work[7 * BLOCK + i] = vega * d1 * d2 * per_vol
            work[8 * BLOCK + i] = dividend_yield[i] * shares - density * d1_drift
        for greek in range(9):
            source, target = work[greek * BLOCK :], results[greek][rows]
            for i in range(count):
                target[i] = source[i]
