"""Regular schedules over broadcast arrays.

Payments run along a new first axis, the last payment first, so that an array of flat rates still broadcasts against
them. Shorter schedules are padded with payments of 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.curves import CurveLike, YieldCurve
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where

FACE = 100.0
# In years, a thirtieth of a second: times this close differ by rounding alone.
SAME_TIME = 1e-9
# More than daily for 50 years. One absurd maturity must not exhaust the memory of its neighbours.
_MOST_PAYMENTS = 20_000
_NEWTON_STEPS = 60


class Periods(NamedTuple):
    starts: Floats
    ends: Floats
    lengths: Floats


class BondFlows(NamedTuple):
    times: Floats
    amounts: Floats
    accrued: Floats


def numbers_beside(others: list[CurveLike | None], *arguments: ArrayLike) -> list[Floats]:
    """`numbers`, in a shape that also covers the flat rates and flags among `others`."""
    arrays = [each for each in others if each is not None and not isinstance(each, YieldCurve)]
    return numbers(*arguments, *arrays)[: len(arguments)]


def periods(start: Floats, end: Floats, frequency: Floats) -> Periods:
    """The periods not yet paid, counted back from `end`, so that an odd one comes first. NaN if there is no such leg.

    Padding repeats the last period with no length, so it is invalid only where that is.
    """
    count = _count(end - np.maximum(start, 0), frequency)
    back = _countdown(count)
    ends = end - np.where(back < count, back, 0) / frequency + 0 * count
    starts = np.maximum(ends - 1 / frequency, start)
    starts = np.where(np.abs(starts) < SAME_TIME, 0, starts)
    return Periods(starts, ends, (ends - starts) * (back < count))


def bond_flows(coupon: Floats, years: Floats, frequency: Floats) -> BondFlows:
    """What 100 of face has yet to pay. A coupon due today has gone to the seller, unless it is the last."""
    count = np.maximum(_count(years, frequency), 1)
    back, payment = _countdown(count), FACE * coupon / frequency
    times = years - np.where(back < count, back, 0) / frequency + 0 * count
    accrued = payment * np.maximum(count - years * frequency, 0)
    return BondFlows(times, payment * (back < count) + FACE * (back == 0), accrued)


def discounting_rate(amounts: Floats, times: Floats, value: Floats) -> Floats:
    """The continuous rate at which the amounts are worth `value`.

    The log of their worth is convex in the rate and nearly straight, so Newton's method needs no bracket.
    """
    rate = np.zeros_like(value)
    for _ in range(_NEWTON_STEPS):
        worth = amounts * np.exp(-rate * times)
        miss = np.log(worth.sum(axis=0) / value)
        rate = rate + miss * worth.sum(axis=0) / (worth * times).sum(axis=0)
        if not (np.abs(miss) > 1e-12).any():
            break
    return only_where(rate, np.abs(miss) <= 1e-12, np.isfinite(rate))


def _count(years: Floats, frequency: Floats) -> Floats:
    count = np.ceil((years - SAME_TIME) * frequency)
    return only_where(count, years >= 0, frequency > 0, count <= _MOST_PAYMENTS)


def _countdown(count: Floats) -> Floats:
    return np.arange(np.max(np.nan_to_num(count), initial=1.0)).reshape(-1, *[1] * np.ndim(count))
