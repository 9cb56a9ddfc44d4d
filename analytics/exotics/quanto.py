"""Options on a foreign asset that pay in the home currency at a rate fixed in advance."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where, quietly, with_side


@quietly
def quanto_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    foreign_rate: ArrayLike,
    fx_vol: ArrayLike,
    correlation: ArrayLike,
    *,
    fixed_fx: ArrayLike = 1.0,
) -> Floats:
    """The price at home (Reiner 1992). Spot and strike are in the foreign currency, and `rate` is the home rate.

    The exchange rate is home currency for one foreign unit, both in `fixed_fx` and in its correlation with the asset.
    """
    side, spot, strike, years, rate, dividend_yield, vol, foreign_rate, fx_vol, correlation, fixed_fx = with_side(
        is_call, spot, strike, years, rate, dividend_yield, vol, foreign_rate, fx_vol, correlation, fixed_fx
    )
    drift = foreign_rate - dividend_yield - correlation * vol * fx_vol
    price = fixed_fx * european_price(spot, strike, years, rate, rate - drift, vol, side > 0)
    return only_where(price, fx_vol >= 0, np.abs(correlation) <= 1, fixed_fx > 0)
