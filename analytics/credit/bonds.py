"""Bonds that may default, and then pay a share of their face at once and no accrued interest (Duffie 1998)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.credit._legs import HIGHEST_HAZARD, curve_or, flat_parts, legs
from analytics.credit.hazard import HazardLike, survival_probability
from analytics.credit.losses import as_share
from analytics.fixed_income.bonds import BondPrice, quoted
from analytics.fixed_income.cash_flows import FACE, bond_flows
from analytics.fixed_income.curves import CurveLike, discount_factor
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where, quietly, root


@quietly
def risky_bond_price(
    coupon: ArrayLike,
    years: ArrayLike,
    hazard: HazardLike,
    curve: CurveLike,
    recovery: ArrayLike,
    frequency: ArrayLike = 2,
) -> BondPrice:
    """For 100 of face. `z_spread` turns the clean price into a credit spread."""
    _, _, coupon, years, recovery, frequency = flat_parts(hazard, curve, coupon, years, recovery, frequency)
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    promised = (amounts * survival_probability(hazard, times) * discount_factor(curve, times)).sum(axis=0)
    return quoted(promised + FACE * as_share(recovery) * legs(hazard, curve, years, 1).at_default, accrued)


@quietly
def hazard_from_bond_price(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    curve: CurveLike,
    recovery: ArrayLike,
    frequency: ArrayLike = 2,
) -> Floats:
    """The flat hazard at a clean price. NaN unless that lies between the recovery and the price without default."""

    def excess(hazard: Floats, rate: Floats, price: Floats, coupon: Floats, years: Floats, *terms: Floats) -> Floats:
        return risky_bond_price(coupon, years, hazard, curve_or(curve, rate), *terms).clean - price

    _, *terms = flat_parts(0, curve, price, coupon, years, recovery, frequency)
    is_riskless = abs(excess(np.zeros(()), *terms)) < 1e-12
    return only_where(np.where(is_riskless, 0, root(excess, 0, HIGHEST_HAZARD, *terms)), terms[1] > 0, terms[3] > 0)
