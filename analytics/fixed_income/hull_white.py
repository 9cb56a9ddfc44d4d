"""The short rate dr = (θ(t) − kappa r) dt + sigma dW, with θ set to match a curve (Hull and White 1990).

A kappa of 0 is the model of Ho and Lee (1986).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import numbers_beside
from analytics.fixed_income.curves import CurveLike, YieldCurve, discount_factor, instantaneous_forward_rate
from analytics.fixed_income.gaussian import bond_option, integral_variance
from analytics.numerics.arrays import Floats
from analytics.toolkit.checks import path_parameters
from analytics.toolkit.elementwise import only_where, quietly, sides
from analytics.toolkit.reversion import faded_years


class ShortRatePaths(NamedTuple):
    """A row per path and a column per time, from today on. The discount factor is exp(−∫ r dt) along the path."""

    short_rates: Floats
    discount_factors: Floats


@quietly
def hull_white_discount_factor(
    curve: CurveLike, short_rate: ArrayLike, years: ArrayLike, maturity: ArrayLike, kappa: ArrayLike, sigma: ArrayLike
) -> Floats:
    """The price in `years`, if the short rate is then as given, of 1 paid `maturity` years from today."""
    short_rate, years, maturity, kappa, sigma = numbers_beside([curve], short_rate, years, maturity, kappa, sigma)
    slope, variance = faded_years(kappa, maturity - years), sigma**2 * faded_years(2 * kappa, years)
    surprise = short_rate - instantaneous_forward_rate(curve, years)
    forward = discount_factor(curve, maturity) / discount_factor(curve, years)
    price = forward * np.exp(-slope * surprise - variance * slope**2 / 2)
    return only_where(price, maturity >= years, kappa >= 0, sigma >= 0)


@quietly
def hull_white_bond_option_price(
    curve: CurveLike,
    strike: ArrayLike,
    years: ArrayLike,
    maturity: ArrayLike,
    is_call: ArrayLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    *,
    coupon: ArrayLike = 0.0,
    frequency: ArrayLike = 2,
) -> Floats:
    """A European option, with a clean strike, on 100 of a bond that matures `maturity` years from today.

    A put struck at 100 is a payer swaption on 100 at the coupon's rate, and a call is a receiver.
    """
    side = sides(is_call)
    strike, years, maturity, kappa, sigma, coupon, frequency = numbers_beside(
        [curve, is_call], strike, years, maturity, kappa, sigma, coupon, frequency
    )
    return bond_option(partial(discount_factor, curve), strike, years, maturity, side, kappa, sigma, coupon, frequency)


@quietly
def hull_white_paths(
    curve: CurveLike, years: float, kappa: float, sigma: float, *, steps: int, paths: int, seed: int = 0
) -> ShortRatePaths:
    """The rate and its integral are drawn together, so each step is exact, however long (Glasserman 2004)."""
    flat_rate = 0.0 if isinstance(curve, YieldCurve) else curve
    _, *terms = path_parameters(steps, paths, flat_rate, years, kappa, sigma)
    years, kappa, sigma = (float(only_where(each, np.min(terms) >= 0)) for each in terms)
    times, interval = np.linspace(0, years, steps + 1), years / steps
    slope, deviation = faded_years(kappa, interval), np.sqrt(faded_years(2 * kappa, interval))
    shared = np.where(interval == 0, 0, slope**2 / 2 / deviation)
    own = np.sqrt(integral_variance(kappa, interval) - shared**2)
    generator = np.random.default_rng(seed)
    gap, integral = np.zeros((2, steps + 1, paths))
    for step in range(steps):
        first, second = sigma * generator.standard_normal((2, paths))
        gap[step + 1] = gap[step] * np.exp(-kappa * interval) + deviation * first
        integral[step + 1] = integral[step] + slope * gap[step] + shared * first + own * second
    mean = instantaneous_forward_rate(curve, times) + (sigma * faded_years(kappa, times)) ** 2 / 2
    discounts = discount_factor(curve, times) * np.exp(-integral.T - sigma**2 * integral_variance(kappa, times) / 2)
    return ShortRatePaths(mean + gap.T, discounts)
