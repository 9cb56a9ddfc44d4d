"""Swaps between two currencies, with notionals that do not reset (Fujii, Shimada and Takahashi 2010).

Values are in domestic money, for a foreign notional of 1 against a domestic one of `strike`, to the party that
receives the foreign interest. `spot` is the domestic price of foreign money. `foreign_curve` discounts foreign
payments under the swap's collateral, so it is the curve that matches the FX forwards.
"""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import numbers_beside
from analytics.fixed_income.curves import CurveLike, discount_factor
from analytics.numerics.arrays import Floats
from analytics.rate_derivatives.legs import annuity, floating_leg
from analytics.toolkit.black import black_price
from analytics.toolkit.elementwise import only_where, quietly

FloatingLegs = Literal["both", "domestic", "foreign", "neither"]


@quietly
def cross_currency_swap_value(
    spot: ArrayLike,
    strike: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    domestic_curve: CurveLike,
    foreign_curve: CurveLike,
    domestic_coupon: ArrayLike,
    foreign_coupon: ArrayLike,
    floating_legs: FloatingLegs,
    frequency: ArrayLike = 4,
    *,
    domestic_projection: CurveLike | None = None,
    foreign_projection: CurveLike | None = None,
    domestic_fixing: ArrayLike | None = None,
    foreign_fixing: ArrayLike | None = None,
) -> Floats:
    """A leg's coupon is its fixed rate, or its spread if it floats.

    Notionals are exchanged at the end, and at the start if that is after today.
    """
    if floating_legs not in get_args(FloatingLegs):
        raise ValueError("floating_legs names the legs that float: 'both', 'domestic', 'foreign' or 'neither'.")
    beside = [domestic_curve, foreign_curve, domestic_projection, foreign_projection, domestic_fixing, foreign_fixing]
    spot, strike, start, end, domestic_coupon, foreign_coupon, frequency = numbers_beside(
        beside, spot, strike, start, end, domestic_coupon, foreign_coupon, frequency
    )

    def leg(
        name: str, curve: CurveLike, coupon: Floats, projection: CurveLike | None, fixing: ArrayLike | None
    ) -> Floats:
        value = _bond(curve, coupon, start, end, frequency) - np.where(start > 0, discount_factor(curve, start), 0)
        if floating_legs in ("both", name):
            return value + floating_leg(curve, projection, start, end, frequency, fixing).floating
        if projection is not None or fixing is not None:
            raise ValueError(f"The {name} leg is fixed. Drop its projection and fixing, or name it in floating_legs.")
        return value

    foreign = leg("foreign", foreign_curve, foreign_coupon, foreign_projection, foreign_fixing)
    domestic = leg("domestic", domestic_curve, domestic_coupon, domestic_projection, domestic_fixing)
    return only_where(spot * foreign - strike * domestic, spot > 0, strike > 0)


@quietly
def par_cross_currency_basis(
    start: ArrayLike,
    end: ArrayLike,
    domestic_curve: CurveLike,
    foreign_curve: CurveLike,
    domestic_projection: CurveLike,
    foreign_projection: CurveLike,
    frequency: ArrayLike = 4,
) -> Floats:
    """The spread on the foreign leg at which two floating legs, struck at the FX forward to `start`, are worth 0."""
    beside: list[CurveLike | None] = [domestic_curve, foreign_curve, domestic_projection, foreign_projection]
    start, end, frequency = numbers_beside(beside, start, end, frequency)

    def at_start(curve: CurveLike, projection: CurveLike) -> tuple[Floats, Floats]:
        leg, discount = floating_leg(curve, projection, start, end, frequency), discount_factor(curve, start)
        return (leg.floating + discount_factor(curve, end)) / discount, leg.annuity / discount

    domestic, _ = at_start(domestic_curve, domestic_projection)
    foreign, foreign_annuity = at_start(foreign_curve, foreign_projection)
    return (domestic - foreign) / foreign_annuity


@quietly
def cross_currency_swaption_price(
    spot: ArrayLike,
    strike: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    domestic_curve: CurveLike,
    foreign_curve: CurveLike,
    domestic_coupon: ArrayLike,
    foreign_coupon: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    frequency: ArrayLike = 4,
) -> Floats:
    """An option to enter, at `start`, a swap of two fixed legs whose notionals are exchanged only at `end`.

    A call receives the foreign leg. Only the exchange rate is random, so this is an option to trade one bond for
    another (Margrabe 1978). With `end` equal to `start` it is a plain currency option.
    """
    beside: list[CurveLike | None] = [domestic_curve, foreign_curve, is_call]
    spot, strike, start, end, domestic_coupon, foreign_coupon, vol, frequency = numbers_beside(
        beside, spot, strike, start, end, domestic_coupon, foreign_coupon, vol, frequency
    )
    foreign = _bond(foreign_curve, foreign_coupon, start, end, frequency)
    domestic = _bond(domestic_curve, domestic_coupon, start, end, frequency)
    return black_price(spot * foreign, strike * domestic, start, 0, vol, is_call)


def _bond(curve: CurveLike, coupon: Floats, start: Floats, end: Floats, frequency: Floats) -> Floats:
    return coupon * annuity(curve, start, end, frequency) + discount_factor(curve, end)
