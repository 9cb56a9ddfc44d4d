"""Bonds that may be redeemed early, on a Hull-White tree. Prices are for 100 of face.

The issuer may call, or with `is_call=False` the holder may put, at `strike` on each coming coupon date from the one
nearest `first_exercise` to the one nearest `last_exercise`, which by default is the maturity.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.bond_trees import Pricer, bond_pricers
from analytics.fixed_income.bonds import BondPrice, EffectiveBondRisk, effective_bond_risk, quoted
from analytics.fixed_income.curves import CurveLike
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where, quietly, root

_LOWEST_SPREAD, _HIGHEST_SPREAD = -1.0, 5.0


@quietly
def callable_bond_price(
    coupon: ArrayLike,
    years: ArrayLike,
    curve: CurveLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    first_exercise: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    spread: ArrayLike = 0.0,
    strike: ArrayLike = 100.0,
    is_call: ArrayLike = True,
    last_exercise: ArrayLike | None = None,
    steps_per_coupon: int = 24,
) -> BondPrice:
    """The price, with a continuous spread over the short rate."""
    last = years if last_exercise is None else last_exercise
    terms = (coupon, years, frequency, kappa, sigma, first_exercise, last, strike)
    (spread,), accrued, bonds = bond_pricers(curve, terms, is_call, steps_per_coupon, spread)
    dirty = np.array([pricer(spread[place]) for place, pricer in bonds]).reshape(spread.shape)
    return quoted(dirty, accrued)


@quietly
def callable_bond_risk(
    coupon: ArrayLike,
    years: ArrayLike,
    curve: CurveLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    first_exercise: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    spread: ArrayLike = 0.0,
    strike: ArrayLike = 100.0,
    is_call: ArrayLike = True,
    last_exercise: ArrayLike | None = None,
    steps_per_coupon: int = 24,
    bump: ArrayLike = 0.0025,
) -> EffectiveBondRisk:
    """Effective duration and convexity, from moving all continuous zero rates by `bump` each way."""
    last = years if last_exercise is None else last_exercise
    terms = (coupon, years, frequency, kappa, sigma, first_exercise, last, strike)
    (spread, bump), _, bonds = bond_pricers(curve, terms, is_call, steps_per_coupon, spread, bump)
    dirty = np.empty((*spread.shape, 3))
    for place, pricer in bonds:
        dirty[place] = [pricer(spread[place] + move * bump[place]) for move in (0, -1, 1)]
    return effective_bond_risk(dirty[..., 0], dirty[..., 1], dirty[..., 2], bump)


@quietly
def option_adjusted_spread(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    curve: CurveLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    first_exercise: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    strike: ArrayLike = 100.0,
    is_call: ArrayLike = True,
    last_exercise: ArrayLike | None = None,
    steps_per_coupon: int = 24,
) -> Floats:
    """The continuous spread at which the bond is worth a clean price."""
    last = years if last_exercise is None else last_exercise
    terms = (coupon, years, frequency, kappa, sigma, first_exercise, last, strike)
    (price,), accrued, bonds = bond_pricers(curve, terms, is_call, steps_per_coupon, price)
    spreads = [_spread(pricer, (price + accrued)[place]) for place, pricer in bonds]
    return only_where(np.reshape(spreads, price.shape), price > 0)


def _spread(pricer: Pricer, dirty: float) -> Floats:
    # The log of the price is nearly straight in the spread, so the search is short.
    return root(lambda spread: np.log(np.vectorize(pricer)(spread) / dirty), _LOWEST_SPREAD, _HIGHEST_SPREAD)
