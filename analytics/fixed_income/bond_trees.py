"""Rolls a bond with early redemption back through its tree, which is built once and serves every spread."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import FACE, bond_flows, numbers_beside
from analytics.fixed_income.curves import CurveLike, YieldCurve, discount_factor
from analytics.fixed_income.tree import build_tree, exercised
from analytics.numerics.arrays import Floats, Shape, as_floats
from analytics.toolkit.elementwise import sides

# The dirty price at a spread.
Pricer = Callable[[float], float]

# With fewer, the nodes at the first coupon are too sparse for the correction of the kink.
_FEWEST_STEPS = 4


def bond_pricers(
    curve: CurveLike, terms: tuple[ArrayLike, ...], is_call: ArrayLike, steps_per_coupon: int, *others: ArrayLike
) -> tuple[list[Floats], Floats, Iterator[tuple[Shape, Pricer]]]:
    """`others` broadcast, the accrued interest, and each bond's place with its pricer. `terms` are `_pricer`'s."""
    if steps_per_coupon < _FEWEST_STEPS:
        raise ValueError(f"A tree needs at least {_FEWEST_STEPS} steps for each coupon.")
    side = sides(is_call)
    arrays = numbers_beside([curve, is_call], *terms, *others)
    columns, shape = arrays[: len(terms)], arrays[0].shape

    def pricer_at(place: Shape) -> Pricer:
        own_curve = curve if isinstance(curve, YieldCurve) else np.broadcast_to(as_floats(curve), shape)[place]
        own_side = np.broadcast_to(side, shape)[place]
        return _pricer(own_curve, own_side, steps_per_coupon, *(column[place] for column in columns))

    accrued = bond_flows(*columns[:3]).accrued
    return arrays[len(terms) :], accrued, ((place, pricer_at(place)) for place in np.ndindex(shape))


def _pricer(
    curve: CurveLike,
    side: float,
    steps: int,
    coupon: float,
    years: float,
    frequency: float,
    kappa: float,
    sigma: float,
    first_exercise: float,
    last_exercise: float,
    strike: float,
) -> Pricer:
    dates = bond_flows(np.asarray(coupon), np.asarray(years), np.asarray(frequency)).times[::-1]
    if not (dates[0] >= 0 and kappa >= 0 and sigma >= 0 and strike > 0 and first_exercise <= last_exercise):
        return lambda spread: np.nan
    payment, starts = FACE * coupon / frequency, np.append(0, dates[:-1])
    if years == 0:
        return lambda spread: float((FACE + payment) * discount_factor(curve, 0) + 0 * spread)
    times = np.linspace(starts, dates, steps + 1, axis=1)[:, 1:].ravel()
    tree = build_tree(times, discount_factor(curve, times), kappa, sigma)
    half_period = 0.5 / frequency
    can_exercise = (dates > first_exercise - half_period) & (dates <= last_exercise + half_period) & (dates < dates[-1])

    def dirty_price(spread: float) -> float:
        values = np.full(tree[-1].targets.max() + 1, FACE)
        for period in reversed(range(len(dates))):
            if can_exercise[period]:
                values = values - side * exercised(side * (values - strike))
            values = values + payment
            for step in reversed(tree[period * steps : (period + 1) * steps]):
                values = step.back(values, spread)
        return float(values[0])

    return dirty_price
