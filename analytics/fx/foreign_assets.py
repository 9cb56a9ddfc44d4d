"""A foreign asset that pays at home, at a fixed exchange rate or at that of the day (Reiner 1992).

The exchange rate is in home currency for one foreign unit, and `correlation` is between it and the asset's own price.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def quanto_forward(
    spot: ArrayLike,
    years: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    foreign_rate: ArrayLike,
    fx_vol: ArrayLike,
    correlation: ArrayLike,
) -> Floats:
    """The fair delivery price, in the asset's currency, when the gain is paid at a fixed exchange rate."""
    spot, years, dividend_yield, vol, foreign_rate, fx_vol, correlation = numbers(
        spot, years, dividend_yield, vol, foreign_rate, fx_vol, correlation
    )
    forward = spot * np.exp((foreign_rate - dividend_yield - correlation * vol * fx_vol) * years)
    return only_where(forward, spot > 0, years >= 0, vol >= 0, fx_vol >= 0, np.abs(correlation) <= 1)


@quietly
def composite_option_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    fx_spot: ArrayLike,
    fx_vol: ArrayLike,
    correlation: ArrayLike,
) -> Floats:
    """An option on the asset's value at home. The spot is in foreign currency; strike and price are in the home one."""
    arguments = (spot, strike, years, rate, dividend_yield, vol, fx_spot, fx_vol, correlation)
    refuse_misaligned(*arguments, is_call)
    spot, strike, years, rate, dividend_yield, vol, fx_spot, fx_vol, correlation = numbers(*arguments)
    home_vol = np.sqrt((vol - fx_vol) ** 2 + 2 * (1 + correlation) * vol * fx_vol)
    price = european_price(spot * fx_spot, strike, years, rate, dividend_yield, home_vol, is_call)
    return only_where(price, spot > 0, vol >= 0, fx_vol >= 0, np.abs(correlation) <= 1)
