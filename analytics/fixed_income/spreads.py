"""What a bond pays over a curve (O'Kane and Sen 2005). Prices are clean, for 100 of face."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.bonds import bond_price_on_curve
from analytics.fixed_income.cash_flows import FACE, bond_flows, discounting_rate, numbers_beside, periods
from analytics.fixed_income.curves import CurveLike, discount_factor
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where, quietly


@quietly
def z_spread(
    price: ArrayLike, coupon: ArrayLike, years: ArrayLike, curve: CurveLike, frequency: ArrayLike = 2
) -> Floats:
    """The continuous spread over every zero rate at which the bond is worth its price."""
    price, coupon, years, frequency = numbers_beside([curve], price, coupon, years, frequency)
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    return only_where(discounting_rate(amounts * discount_factor(curve, times), times, price + accrued), price > 0)


@quietly
def asset_swap_spread(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    curve: CurveLike,
    frequency: ArrayLike = 2,
    *,
    float_frequency: ArrayLike = 4,
) -> Floats:
    """The simple spread over the floating rate for one who pays par for the bond and swaps its coupons away."""
    price, coupon, years, frequency, float_frequency = numbers_beside(
        [curve], price, coupon, years, frequency, float_frequency
    )
    floating = periods(np.zeros_like(years), years, float_frequency)
    annuity = (floating.lengths * discount_factor(curve, floating.ends)).sum(axis=0)
    cheapness = bond_price_on_curve(coupon, years, curve, frequency).clean - price
    return only_where(cheapness / (FACE * annuity), price > 0, annuity > 0)
