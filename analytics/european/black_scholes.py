"""European prices and Greeks (Black and Scholes 1973; Merton 1973)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, shaped
from analytics.numerics.blocks import BLOCK, block_at, broadcast_for_blocks
from analytics.numerics.elementary import exp, log_ratio, mills, normal_density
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
    return Greeks(*_first_greeks(len(Greeks._fields), spot, strike, years, rate, dividend_yield, vol, is_call=is_call))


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
    return _first_greeks(1, spot, strike, years, rate, dividend_yield, vol, is_call=is_call)[0]


def _first_greeks(count: int, *numbers: ArrayLike, is_call: ArrayLike) -> list[Floats]:
    """The price alone for a `count` of 1, or else all of `Greeks`."""
    shape, (spot, strike, years, rate, dividend_yield, vol, is_call) = broadcast_for_blocks(*numbers, is_call=is_call)
    results = np.empty((count, math.prod(shape)))
    _fill_greeks(spot, strike, years, rate, dividend_yield, vol, is_call, results)
    return [shaped(row, shape) for row in results]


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
    d1, total_vol, root_years = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    carry, density, shares, cash = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    per_total_vol, per_year = np.empty(BLOCK), np.empty(BLOCK)
    # Each loop touches few arrays: with more, LLVM would need too many checks for overlap, and would not vectorise.
    for start in range(0, results.shape[1], BLOCK):
        spot, strike, years = block_at(spots, start), block_at(strikes, start), block_at(times, start)
        rate, dividend_yield = block_at(rates, start), block_at(yields, start)
        vol, is_call = block_at(vols, start), block_at(calls, start)
        price = block_at(results[0], start)
        count = len(price)
        for i in range(count):
            root_years[i] = math.sqrt(years[i])
            total_vol[i] = vol[i] * root_years[i] if vol[i] * root_years[i] > _NO_VOL else _NO_VOL
        for i in range(count):
            moneyness = log_ratio(spot[i], strike[i]) + (rate[i] - dividend_yield[i]) * years[i]
            is_valid = is_valid_option(spot[i], strike[i], years[i], rate[i], dividend_yield[i], vol[i])
            d1[i] = moneyness / total_vol[i] + 0.5 * total_vol[i] if is_valid else math.nan
        for i in range(count):
            carry[i] = exp(-dividend_yield[i] * years[i])
            density[i] = carry[i] * normal_density(d1[i])
        # Both tails share one density, so far out of the money its rounding does not swamp their difference.
        for i in range(count):
            sign, tail = 1.0 if is_call[i] else -1.0, density[i] * mills(abs(d1[i]))
            shares[i] = sign * (carry[i] - tail if sign * d1[i] > 0.0 else tail)
        for i in range(count):
            sign, d2 = 1.0 if is_call[i] else -1.0, d1[i] - total_vol[i]
            bond, tail = strike[i] * exp(-rate[i] * years[i]), spot[i] * density[i] * mills(abs(d2))
            cash[i] = sign * (bond - tail if sign * d2 > 0.0 else tail)
        for i in range(count):
            value = spot[i] * shares[i] - cash[i]
            price[i] = 0.0 if value < 0.0 else value
        if len(results) == 1:
            continue
        delta, gamma, theta = block_at(results[1], start), block_at(results[2], start), block_at(results[3], start)
        vega, rho, vanna = block_at(results[4], start), block_at(results[5], start), block_at(results[6], start)
        volga, charm = block_at(results[7], start), block_at(results[8], start)
        for i in range(count):
            has_vol = total_vol[i] > _NO_VOL
            per_total_vol[i] = 1.0 / total_vol[i] if has_vol else 0.0
            per_year[i] = 1.0 / years[i] if has_vol else 0.0
        for i in range(count):
            delta[i] = shares[i]
            gamma[i] = density[i] * per_total_vol[i] / spot[i]
            rho[i] = years[i] * cash[i] * POINT
        for i in range(count):
            d2, per_vol = d1[i] - total_vol[i], root_years[i] * per_total_vol[i]
            unit_vega = spot[i] * density[i] * root_years[i]
            vega[i] = unit_vega * POINT
            vanna[i] = -density[i] * d2 * per_vol
            volga[i] = unit_vega * d1[i] * d2 * per_vol
        for i in range(count):
            decay = 0.5 * spot[i] * density[i] * total_vol[i] * per_year[i]
            d1_drift = (rate[i] - dividend_yield[i]) * per_total_vol[i] - 0.5 * (d1[i] - total_vol[i]) * per_year[i]
            theta[i] = (dividend_yield[i] * spot[i] * shares[i] - rate[i] * cash[i] - decay) * (1 / DAYS_PER_YEAR)
            charm[i] = dividend_yield[i] * shares[i] - density[i] * d1_drift
