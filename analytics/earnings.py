"""The move that options price for a results announcement."""

import numpy as np

from analytics.arrays import Flags, Floats


def event_variance(
    near_vol: Floats, near_years: Floats, far_vol: Floats, far_years: Floats, is_in_near: Flags
) -> Floats:
    """The variance of one jump, if two expiries share one ordinary vol and the far one, or both, include the jump.

    It is negative when the curve slopes the other way.
    """
    in_both = (near_vol**2 - far_vol**2) / (1 / near_years - 1 / far_years)
    return np.where(is_in_near, in_both, (far_vol**2 - near_vol**2) * far_years)


def vol_without_event(vol: Floats, years: Floats, variance: Floats) -> Floats:
    """NaN if the event would be all of the variance or more."""
    rest = vol**2 - variance / years
    return np.sqrt(np.where(rest > 0, rest, np.nan))
