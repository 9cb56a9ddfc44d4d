"""Bonds with a fixed coupon, by the street convention (Fabozzi 2012).

Prices are for 100 of face, and a price that is passed in is clean. Coupons fall `frequency` times a year, counted back
from the maturity in `years`. A yield compounds at that frequency, in the last period too.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import bond_flows, discounting_rate, numbers_beside
from analytics.fixed_income.curves import CurveLike, discount_factor
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly

BASIS_POINT = 1e-4


class BondPrice(NamedTuple):
    clean: Floats
    accrued: Floats
    dirty: Floats


class BondRisk(NamedTuple):
    """Durations are in years and convexity in years squared, all of the dirty price. DV01 is for 100 of face."""

    macaulay_duration: Floats
    modified_duration: Floats
    convexity: Floats
    dv01: Floats


class EffectiveBondRisk(NamedTuple):
    duration: Floats
    convexity: Floats


@quietly
def bond_price(
    coupon: ArrayLike, years: ArrayLike, yield_to_maturity: ArrayLike, frequency: ArrayLike = 2
) -> BondPrice:
    """The price at a yield."""
    coupon, years, yield_to_maturity, frequency = numbers(coupon, years, yield_to_maturity, frequency)
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    return quoted((amounts * _discounts(yield_to_maturity, frequency, times)).sum(axis=0), accrued)


@quietly
def bond_price_on_curve(
    coupon: ArrayLike, years: ArrayLike, curve: CurveLike, frequency: ArrayLike = 2, *, spread: ArrayLike = 0.0
) -> BondPrice:
    """The price on a curve, with a continuous spread over it."""
    coupon, years, frequency, spread = numbers_beside([curve], coupon, years, frequency, spread)
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    return quoted((amounts * discount_factor(curve, times) * np.exp(-spread * times)).sum(axis=0), accrued)


@quietly
def bond_yield(price: ArrayLike, coupon: ArrayLike, years: ArrayLike, frequency: ArrayLike = 2) -> Floats:
    """The yield to maturity at a clean price."""
    price, coupon, years, frequency = numbers(price, coupon, years, frequency)
    times, amounts, accrued = bond_flows(coupon, years, frequency)
    return only_where(frequency * np.expm1(discounting_rate(amounts, times, price + accrued) / frequency), price > 0)


@quietly
def bond_risk(coupon: ArrayLike, years: ArrayLike, yield_to_maturity: ArrayLike, frequency: ArrayLike = 2) -> BondRisk:
    """How the price moves with the yield (Macaulay 1938; Hicks 1939)."""
    coupon, years, yield_to_maturity, frequency = numbers(coupon, years, yield_to_maturity, frequency)
    times, amounts, _ = bond_flows(coupon, years, frequency)
    worth, growth = amounts * _discounts(yield_to_maturity, frequency, times), 1 + yield_to_maturity / frequency
    dirty = worth.sum(axis=0)
    duration = (worth * times).sum(axis=0) / dirty
    convexity = (worth * times * (times + 1 / frequency)).sum(axis=0) / (dirty * growth**2)
    return BondRisk(duration, duration / growth, convexity, dirty * duration / growth * BASIS_POINT)


@quietly
def effective_bond_risk(
    dirty: ArrayLike, dirty_at_lower_rates: ArrayLike, dirty_at_higher_rates: ArrayLike, bump: ArrayLike
) -> EffectiveBondRisk:
    """Duration and convexity from any model's prices, with rates as they are and moved by `bump` each way."""
    dirty, lower, higher, bump = numbers(dirty, dirty_at_lower_rates, dirty_at_higher_rates, bump)
    duration, convexity = (lower - higher) / (2 * dirty * bump), (lower + higher - 2 * dirty) / (dirty * bump**2)
    return EffectiveBondRisk(*(only_where(each, dirty > 0, bump > 0) for each in (duration, convexity)))


def quoted(dirty: Floats, accrued: Floats) -> BondPrice:
    return BondPrice(only_where(dirty - accrued), only_where(accrued, ~np.isnan(dirty)), only_where(dirty))


def _discounts(yield_to_maturity: Floats, frequency: Floats, times: Floats) -> Floats:
    return discount_factor(frequency * np.log1p(yield_to_maturity / frequency), times)
