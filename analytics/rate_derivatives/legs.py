"""The legs of swaps, on a notional of 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import Periods, periods
from analytics.fixed_income.curves import CurveLike, discount_factor, forward_rate
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers


class LegValues(NamedTuple):
    annuity: Floats
    floating: Floats


def weights(curve: CurveLike, schedule: Periods) -> Floats:
    """What a rate of 1 over each period is worth today."""
    return schedule.lengths * discount_factor(curve, schedule.ends)


def annuity(curve: CurveLike, start: Floats, end: Floats, frequency: Floats) -> Floats:
    total: Floats = weights(curve, periods(start, end, frequency)).sum(axis=0)
    return total


def floating_rates(
    curve: CurveLike, projection: CurveLike | None, schedule: Periods, fixing: ArrayLike | None
) -> Floats:
    """Each period's simple forward rate, or `fixing` where the rate is already set.

    A period that starts today may go without one. For one that started earlier the rate is then unknown.
    """
    rates = forward_rate(curve if projection is None else projection, schedule.starts, schedule.ends, simple=True)
    return rates if fixing is None else np.where(schedule.starts <= 0, numbers(fixing)[0], rates)


def floating_leg(
    curve: CurveLike,
    projection: CurveLike | None,
    start: Floats,
    end: Floats,
    frequency: Floats,
    fixing: ArrayLike | None = None,
) -> LegValues:
    schedule = periods(start, end, frequency)
    worth = weights(curve, schedule)
    return LegValues(worth.sum(axis=0), (worth * floating_rates(curve, projection, schedule, fixing)).sum(axis=0))
