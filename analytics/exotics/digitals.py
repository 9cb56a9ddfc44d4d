"""Options that pay all or nothing at expiry (Reiner and Rubinstein 1991)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import are_known, only_where, quietly, with_side

Pays = Literal["cash", "asset"]


def pays_asset(pays: Pays) -> bool:
    if pays not in ("cash", "asset"):
        raise ValueError(f"A digital pays 'cash' or 'asset', not {pays!r}. For an amount of cash, multiply the price.")
    return pays == "asset"


@quietly
def digital_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    pays: Pays = "cash",
) -> Floats:
    """One unit of cash or of the asset, if it ends in the money. Half of it, if it is sure to end at the strike."""
    terms = with_side(is_call, spot, strike, years, rate, dividend_yield, vol)
    side, spot, strike, years, rate, dividend_yield, vol = terms
    deviation, moneyness = vol * np.sqrt(years), np.log(spot / strike) + (rate - dividend_yield) * years
    score = np.where(moneyness == 0, 0, moneyness / np.abs(deviation))
    if pays_asset(pays):
        price = spot * np.exp(-dividend_yield * years) * ndtr(side * (score + deviation / 2))
    else:
        price = np.exp(-rate * years) * ndtr(side * (score - deviation / 2))
    return only_where(price, are_known(*terms), spot > 0, strike > 0, vol >= 0)
