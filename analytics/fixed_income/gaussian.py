"""What the models with a normal short rate share. All of it holds at a mean reversion of 0."""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel, ndtr

from analytics.fixed_income.cash_flows import bond_flows, discounting_rate
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where
from analytics.toolkit.reversion import faded_years

# Below this kappa × years the closed form of the variance cancels, and its series is good to 1e-13.
_SERIES_BELOW = 0.02
_SERIES = (1 / 3, -1 / 4, 7 / 60, -1 / 24, 31 / 2520, -1 / 320)


def integral_variance(kappa: Floats | float, years: Floats | float) -> Floats:
    """The variance of the short rate's integral, at a sigma of 1."""
    decay = np.asarray(kappa * years)
    closed = (1 - 2 * exprel(-decay) + exprel(-2 * decay)) / decay**2
    series = np.polynomial.polynomial.polyval(decay, _SERIES)
    return np.asarray(years**3 * np.where(decay < _SERIES_BELOW, series, closed))


def bond_option(
    discount: Callable[[Floats], Floats],
    strike: Floats,
    years: Floats,
    maturity: Floats,
    side: Floats,
    kappa: Floats,
    sigma: Floats,
    coupon: Floats,
    frequency: Floats,
) -> Floats:
    """All payments move with one shock, so the option is exercised on one side of one level (Jamshidian 1989)."""
    times, amounts, accrued = bond_flows(coupon, maturity - years, frequency)
    worth, cost = amounts * discount(years + times), (strike + accrued) * discount(years)
    deviations = sigma * np.sqrt(faded_years(2 * kappa, years)) * faded_years(kappa, times)
    level = discounting_rate(worth * np.exp(-(deviations**2) / 2), deviations, cost)
    price = (worth * ndtr(side * (level + deviations))).sum(axis=0) - cost * ndtr(side * level)
    price = np.where(deviations[0] == 0, worth.sum(axis=0) - cost, price)
    return only_where(np.maximum(side * price, 0), strike > 0, kappa >= 0, sigma >= 0)
