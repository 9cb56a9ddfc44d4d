"""The move that options price for a results announcement."""

import numpy as np

from analytics.numerics.arrays import Flags, Floats


def event_variance(
    near_vol: Floats,
    near_years: Floats,
    far_vol: Floats,
    far_years: Floats,
    is_in_near: Flags,
    slope: Floats | float = 0.0,
) -> Floats:
    """The variance of one jump that the far expiry, or both, include. It is negative if the curve leans the other way.

    `slope` is ln(far vol / near vol) as it would be without the jump.
    """
    ratio = np.exp(2 * slope)
    excess = far_vol**2 - ratio * near_vol**2
    return np.where(is_in_near, -excess / (ratio / near_years - 1 / far_years), excess * far_years)


def vol_without_event(vol: Floats, years: Floats, variance: Floats) -> Floats:
    """NaN if the event would be all of the variance or more."""
    rest = vol**2 - variance / years
    return np.sqrt(np.where(rest > 0, rest, np.nan))
