"""How far the mean of a rate lies above its forward when it is not paid in the natural way."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import periods
from analytics.numerics.arrays import Floats
from analytics.rate_derivatives.vols import VolKind, rate_variance
from analytics.toolkit.elementwise import numbers, only_where, quietly
from analytics.toolkit.reversion import faded_years


@quietly
def futures_convexity_adjustment(
    futures_rate: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    *,
    simple: bool = True,
) -> Floats:
    """What to take off a futures rate, set at `start`, to get the forward, under Hull-White (Kirikos and Novak 1997).

    Futures quote simple rates. For continuous ones and a kappa of 0 it is sigma² × start × end / 2.
    """
    futures_rate, start, end, kappa, sigma = numbers(futures_rate, start, end, kappa, sigma)
    length, slope = end - start, faded_years(kappa, end - start)
    variance = (sigma * slope) ** 2 * faded_years(2 * kappa, start)
    margining = slope * (sigma * faded_years(kappa, start)) ** 2 / 2
    gap = -np.expm1(-variance - margining) * (1 + futures_rate * length) if simple else variance / 2 + margining
    adjustment = np.where(length == 0, (sigma * faded_years(kappa, start)) ** 2 / 2, gap / length)
    return only_where(adjustment, futures_rate * length > -1, start >= 0, length >= 0, kappa >= 0, sigma >= 0)


@quietly
def in_arrears_convexity_adjustment(
    forward: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    vol: ArrayLike,
    *,
    vol_kind: VolKind = "lognormal",
    shift: ArrayLike = 0.0,
) -> Floats:
    """What to add to the simple forward from `start` to `end` if it is paid at `start` (Brigo and Mercurio 2006).

    It is exact for a flat smile.
    """
    forward, start, end, vol, shift = numbers(forward, start, end, vol, shift)
    growth = 1 + forward * (end - start)
    adjustment = rate_variance(forward, start, vol, vol_kind, shift) * (end - start) / growth
    return only_where(adjustment, end >= start, growth > 0)


@quietly
def cms_convexity_adjustment(
    forward: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    vol: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    payment_delay: ArrayLike = 0.0,
    vol_kind: VolKind = "lognormal",
    shift: ArrayLike = 0.0,
) -> Floats:
    """What to add to the forward rate of a swap from `start` to `end` if it is paid once, so long after `start`.

    Hagan's (2003) standard model to first order: the curve is flat at the swap rate, and so is the smile.
    """
    forward, start, end, vol, frequency, delay, shift = numbers(
        forward, start, end, vol, frequency, payment_delay, shift
    )
    schedule, growth = periods(start, end, frequency), 1 + forward / frequency
    times = schedule.ends - start
    worth = schedule.lengths * growth ** (-frequency * times)
    annuity_duration = (worth * times).sum(axis=0) / worth.sum(axis=0)
    adjustment = rate_variance(forward, start, vol, vol_kind, shift) * (annuity_duration - delay) / growth
    return only_where(adjustment, growth > 0, delay >= 0)
