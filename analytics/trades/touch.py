"""The chance that a price touches a level before the horizon."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from analytics.numerics.arrays import Floats
from analytics.trades.distribution import Distribution

_TIMES = np.linspace(0, 1, 25)
_SCORES = np.linspace(-8, 8, 321)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_POINTS, _REACH = 240, 6.0


def chances_of_touching(distribution: Distribution, spot: float, levels: Floats) -> Floats:
    """For a price that moves without jumps and ends with that distribution.

    The distribution does not fix the path. This takes the final price as a rising function of a Brownian motion, and
    each earlier one as its expectation (Bass 1983), which for a lognormal is geometric Brownian motion.
    """
    final = np.log(distribution.at_scores(_SCORES))
    later = _SCORES[:, None] + np.sqrt(1 - _TIMES)[:, None, None] * _NODES
    expected = np.log(np.exp(np.interp(later, _SCORES, final)) @ _WEIGHTS / _WEIGHTS.sum())
    logs = expected + (np.log(spot) - np.interp(0, _SCORES, expected[0])) * (1 - _TIMES)[:, None]
    boundaries = np.array([np.interp(np.log(levels), at_time, _SCORES) for at_time in logs]).T
    sides = np.where(levels >= spot, 1, -1)
    return np.array([1 - _survival(side * boundary) for side, boundary in zip(sides, boundaries, strict=True)])


def _survival(boundary: Floats) -> float:
    """That Brownian motion stays below a boundary. By reflection, each step is exact for a straight one."""
    step, width = _TIMES[1], (max(boundary.max(), 0) + _REACH) / _POINTS
    grid = width * (np.arange(_POINTS) + 0.5)
    rises = np.diff(boundary)

    def share_moving(distance: Floats) -> Floats:
        share: Floats = np.exp(-(distance**2) / (2 * step)) * width / np.sqrt(2 * np.pi * step)
        return share

    start = max(boundary[0], 0)
    mass = share_moving(grid - start - rises[0]) * -np.expm1(-2 * start * grid / step)
    stays_below = -np.expm1(-2 * grid[:, None] * grid / step)
    distances = width * np.arange(1 - _POINTS, _POINTS)  # On an even grid, these are all that there are.
    for rise in rises[1:-1]:
        from_each_to_each = sliding_window_view(share_moving(distances - rise), _POINTS)[::-1]
        mass = mass @ (from_each_to_each * stays_below)
    rise = rises[-1]
    reflected = np.exp(np.minimum(-2 * grid * rise / step, 700)) * ndtr((rise - grid) / np.sqrt(step))
    return float(np.clip(mass @ (ndtr((grid + rise) / np.sqrt(step)) - reflected), 0, 1))
