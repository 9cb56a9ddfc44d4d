"""How forward rates move together."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def forward_rate_covariance(
    start: ArrayLike,
    vol: ArrayLike,
    correlation_decay: float,
    *,
    long_correlation: float = 0.0,
    years: float | None = None,
) -> Floats:
    """The matrix for forwards that are set at the times in `start`: of their logs, or of the rates if vols are normal.

    Correlation falls from 1 to `long_correlation` as exp(−decay × the gap between two starts) (Rebonato 2002).
    The covariance is a rate a year, or with `years` the total until then, in which a rate stops moving once set.
    """
    if any(np.ndim(each) for each in (correlation_decay, long_correlation, years or 0)):
        raise ValueError("This gives one matrix. Give one number each for the decay, the long correlation and years.")
    start, vol = as_series(*numbers(start, vol))
    decay, floor, horizon = numbers(correlation_decay, long_correlation, 0 if years is None else years)
    vol = only_where(vol, vol >= 0, start >= 0)
    correlation = floor + (1 - floor) * np.exp(-decay * np.abs(start[:, None] - start))
    moving = 1 if years is None else np.minimum(np.minimum.outer(start, start), horizon)
    return only_where(correlation * np.outer(vol, vol) * moving, decay >= 0, floor >= 0, floor <= 1, horizon >= 0)
