"""The short rate dr = kappa (theta − r) dt + sigma dW, under the pricing measure (Vasicek 1977)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import numbers_beside
from analytics.fixed_income.gaussian import bond_option, integral_variance
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly, sides
from analytics.toolkit.reversion import faded_years


@quietly
def vasicek_discount_factor(
    short_rate: ArrayLike, years: ArrayLike, kappa: ArrayLike, theta: ArrayLike, sigma: ArrayLike
) -> Floats:
    """The price of a zero-coupon bond that pays 1."""
    short_rate, years, kappa, theta, sigma = numbers(short_rate, years, kappa, theta, sigma)
    mean = theta * years + (short_rate - theta) * faded_years(kappa, years)
    return only_where(np.exp(sigma**2 * integral_variance(kappa, years) / 2 - mean), years >= 0, kappa >= 0, sigma >= 0)


@quietly
def vasicek_bond_option_price(
    short_rate: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    maturity: ArrayLike,
    is_call: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    *,
    coupon: ArrayLike = 0.0,
    frequency: ArrayLike = 2,
) -> Floats:
    """A European option, with a clean strike, on 100 of a bond that matures `maturity` years from today."""
    side = sides(is_call)
    short_rate, strike, years, maturity, kappa, theta, sigma, coupon, frequency = numbers_beside(
        [is_call], short_rate, strike, years, maturity, kappa, theta, sigma, coupon, frequency
    )

    def discount(times: Floats) -> Floats:
        return vasicek_discount_factor(short_rate, times, kappa, theta, sigma)

    return bond_option(discount, strike, years, maturity, side, kappa, sigma, coupon, frequency)
