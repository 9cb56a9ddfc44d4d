"""European prices under Heston (1993)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import is_valid_option
from analytics.heston._characteristic import Parameters
from analytics.heston._fourier import lewis_integrals
from analytics.heston.model import is_valid_model
from analytics.numerics.arrays import Flags, Floats, Integers, broadcast, frozen, shaped
from analytics.numerics.jit import helper, kernel

# As a share of √(forward × strike). A smaller time value is lost in the integral's error, and would imply a false vol.
SMALLEST_TIME_VALUE = 1e-13


def heston_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    is_call: ArrayLike,
    v0: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    rho: ArrayLike,
) -> Floats:
    """The price, to about 1e-12 of √(forward × strike). `v0` and `theta` are variances, not vols.

    Options with the same years and parameters share most of the work, in whatever order they come.
    """
    shape, (spot, strike, rate, dividend_yield, *shared, is_call) = broadcast(
        spot, strike, rate, dividend_yield, years, v0, kappa, theta, sigma, rho, is_call=is_call
    )
    varying = [each for each in shared if (each != each[:1]).any()]
    order = frozen(np.lexsort(varying) if varying else np.arange(len(spot)), np.int64)
    prices: Floats = shaped(_prices(spot, strike, rate, dividend_yield, is_call, np.stack(shared, 1), order), shape)
    return prices


@helper
def time_values(log_moneyness: Floats, years: float, model: Parameters) -> Floats:
    """The undiscounted out-of-the-money price at each ln(strike / forward), over √(forward × strike)."""
    v0, kappa, theta, _, _ = model
    if years == 0.0 or v0 + kappa * theta == 0.0:
        return np.zeros(len(log_moneyness))
    values = lewis_integrals(log_moneyness, years, model)
    for i, k in enumerate(log_moneyness):
        most = math.exp(-0.5 * abs(k))
        value = most - values[i]
        values[i] = 0.0 if value < SMALLEST_TIME_VALUE else most if value > most else value
    return values


@helper
def _is_same(shared: Floats, row: int, other: int) -> bool:
    is_same = True
    for column in range(shared.shape[1]):
        is_same &= shared[row, column] == shared[other, column]
    return is_same


@kernel
def _prices(
    spots: Floats, strikes: Floats, rates: Floats, yields: Floats, calls: Flags, shared: Floats, order: Integers
) -> Floats:
    """`shared` has a row an option: its years and five parameters. `order` brings equal rows together."""
    prices, log_moneyness, start = np.empty(len(spots)), np.empty(len(spots)), 0
    while start < len(order):
        stop = start + 1
        while stop < len(order) and _is_same(shared, order[start], order[stop]):
            stop += 1
        rows, start = order[start:stop], stop
        years, v0, kappa, theta, sigma, rho = shared[rows[0]]
        for i, row in enumerate(rows):
            log_moneyness[i] = math.log(strikes[row] / spots[row]) - (rates[row] - yields[row]) * years
        is_valid = is_valid_model(v0, kappa, theta, sigma, rho) and 0.0 <= years < math.inf
        values = time_values(log_moneyness[: len(rows)], years if is_valid else 0.0, (v0, kappa, theta, sigma, rho))
        for i, row in enumerate(rows):
            shares, cash = spots[row] * math.exp(-yields[row] * years), strikes[row] * math.exp(-rates[row] * years)
            price = max(shares - cash if calls[row] else cash - shares, 0.0) + math.sqrt(shares * cash) * values[i]
            is_priced = is_valid and is_valid_option(spots[row], strikes[row], years, rates[row], yields[row], 0.0)
            prices[row] = price if is_priced else math.nan
    return prices
