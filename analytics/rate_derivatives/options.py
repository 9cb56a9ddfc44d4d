"""Caps, floors and European swaptions on a notional of 1 (Black 1976; Brigo and Mercurio 2006).

`is_call` means a call on the rate: a cap, or a payer swaption. Curves and periods are as for swaps.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import numbers_beside, periods
from analytics.fixed_income.curves import CurveLike
from analytics.numerics.arrays import Floats, as_flags
from analytics.rate_derivatives.legs import annuity, floating_leg, floating_rates, weights
from analytics.rate_derivatives.vols import VolKind, mean_payoff
from analytics.toolkit.elementwise import only_where, quietly


@quietly
def cap_floor_price(
    curve: CurveLike,
    strike: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    frequency: ArrayLike = 4,
    *,
    vol_kind: VolKind = "lognormal",
    shift: ArrayLike = 0.0,
    projection: CurveLike | None = None,
    fixing: ArrayLike | None = None,
) -> Floats:
    """Each rate is set at its period's start and paid at its end. One period is a caplet, so vols may differ by period.

    Every period from `start` counts. A quoted cap leaves out the one that is set today: start it a period later.
    """
    flags = as_flags(is_call)
    strike, start, end, vol, frequency, shift = numbers_beside(
        [curve, projection, fixing, is_call], strike, start, end, vol, frequency, shift
    )
    schedule = periods(start, end, frequency)
    forwards, years = floating_rates(curve, projection, schedule, fixing), np.maximum(schedule.starts, 0)
    payoffs = mean_payoff(forwards, strike, years, vol, flags, vol_kind, shift)
    return only_where((weights(curve, schedule) * payoffs).sum(axis=0))


@quietly
def swaption_price(
    curve: CurveLike,
    strike: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    vol_kind: VolKind = "lognormal",
    shift: ArrayLike = 0.0,
    projection: CurveLike | None = None,
    float_frequency: ArrayLike | None = None,
) -> Floats:
    """The right to enter, at `start`, a swap to `end`, settled by delivery. Five years into ten is 5 and 15."""
    flags, float_frequency = as_flags(is_call), frequency if float_frequency is None else float_frequency
    strike, start, end, vol, frequency, float_frequency, shift = numbers_beside(
        [curve, projection, is_call], strike, start, end, vol, frequency, float_frequency, shift
    )
    level = annuity(curve, start, end, frequency)
    forward = floating_leg(curve, projection, start, end, float_frequency).floating / level
    return only_where(level * mean_payoff(forward, strike, start, vol, flags, vol_kind, shift))
