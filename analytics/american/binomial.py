"""The binomial tree of Cox, Ross and Rubinstein (1979)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import is_valid_option
from analytics.numerics.arrays import Flags, Floats, broadcast, shaped
from analytics.numerics.jit import kernel


def binomial_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    american: bool = False,
    steps: int = 1000,
) -> Floats:
    """The error falls as 1 / steps. NaN for invalid input, and where too few steps make a probability negative."""
    if steps < 1:
        raise ValueError("A tree needs at least 1 step.")
    shape, (spot, strike, years, rate, dividend_yield, vol, is_call) = broadcast(
        spot, strike, years, rate, dividend_yield, vol, is_call=is_call
    )
    prices: Floats = shaped(
        _roll_back(spot, strike, years, rate, dividend_yield, vol, is_call, bool(american), int(steps)), shape
    )
    return prices


@kernel
def _roll_back(
    spots: Floats,
    strikes: Floats,
    times: Floats,
    rates: Floats,
    yields: Floats,
    vols: Floats,
    calls: Flags,
    american: bool,
    steps: int,
) -> Floats:
    prices, values, payoffs = np.empty(len(spots)), np.empty(steps + 1), np.empty(2 * steps + 1)
    for row in range(len(spots)):
        interval = times[row] / steps
        move = vols[row] * math.sqrt(interval)
        growth, discount = math.expm1((rates[row] - yields[row]) * interval), math.exp(-rates[row] * interval)
        rising = (growth - math.expm1(-move)) / (2.0 * math.sinh(move)) if move > 0.0 or growth != 0.0 else 0.5
        prices[row] = math.nan
        if not (
            is_valid_option(spots[row], strikes[row], times[row], rates[row], yields[row], vols[row])
            and 0.0 <= rising <= 1.0
        ):
            continue
        for level in range(2 * steps + 1):
            gain = spots[row] * math.exp(min(600.0, move * (level - steps))) - strikes[row]
            payoffs[level] = max(0.0, gain if calls[row] else -gain)
        for node in range(steps + 1):
            values[node] = payoffs[2 * node]
        for step in range(steps - 1, -1, -1):
            for node in range(step + 1):
                held = discount * (rising * values[node + 1] + (1.0 - rising) * values[node])
                held = held if held > 1e-290 else 0.0  # Subnormal numbers would slow the far wings a hundredfold.
                values[node] = max(held, payoffs[steps - step + 2 * node]) if american else held
        prices[row] = values[0]
    return prices
