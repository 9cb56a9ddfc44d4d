"""A cargo that goes to whichever market pays best."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.numerics.arrays import as_series
from analytics.toolkit.checks import correlation_matrix
from analytics.toolkit.elementwise import numbers, only_where, quietly

# Beyond this total vol the mean rests on paths too rare to draw, and the error bar lies.
_HIGHEST_TOTAL_VOL = 2.0


@quietly
def cargo_value(
    forwards: ArrayLike,
    costs: ArrayLike,
    years: float,
    rate: float,
    vols: ArrayLike,
    correlation: ArrayLike,
    *,
    can_cancel: bool = False,
    paths: int = 200_000,
    seed: int = 0,
) -> Estimate:
    """The discounted mean of the best lognormal price less its cost of delivery, chosen after `years`.

    There is a forward, a cost and a vol for each destination. `correlation` is their matrix, or one number for every
    pair. A cargo that can be cancelled is worth at least 0. The prices serve as control variates (Glasserman 2004).
    """
    forwards, costs, vols = as_series(forwards, costs, vols)
    count = len(forwards)
    if not count or {len(costs), len(vols)} - {1, count} or np.shape(correlation) not in ((), (count, count)):
        raise ValueError("Give a forward, a cost and a vol for each destination, and one correlation or their matrix.")
    if paths < 100 * count or np.ndim(years) or np.ndim(rate):
        raise ValueError("This values one cargo, at one time and rate, on at least 100 paths for each destination.")
    forwards, costs, vols, times, rates = numbers(forwards, costs, vols, years, rate)
    deviations, matrix = vols * np.sqrt(times), correlation_matrix(correlation, count)
    is_valid = (forwards > 0) & (vols >= 0) & (deviations <= _HIGHEST_TOTAL_VOL) & np.isfinite(costs + rates)
    if not is_valid.all() or np.isnan(matrix).any():
        return Estimate(only_where(np.nan), only_where(np.nan))
    variances, directions = np.linalg.eigh(matrix)

    draws = np.random.default_rng(seed).standard_normal((paths // 2, count))
    shocks = draws @ (directions * np.sqrt(np.maximum(variances, 0))).T
    growth = np.exp(deviations * (np.stack([shocks, -shocks]) - deviations / 2))
    payoffs = np.max(forwards * growth - costs, axis=2, initial=0 if can_cancel else -np.inf).mean(axis=0)
    controls = np.column_stack([np.ones(len(draws)), growth.mean(axis=0) - 1])
    fitted = np.linalg.lstsq(controls, payoffs)[0]
    error = np.std(payoffs - controls @ fitted, ddof=count + 1) / np.sqrt(len(draws))
    discount = np.exp(-rate * years)
    return Estimate(discount * fitted[0], discount * error)
