"""The bivariate normal distribution."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, owens_t

from analytics.numerics.arrays import Floats, as_floats, refuse_misaligned
from analytics.toolkit.elementwise import only_where, quietly

_FAR = 40.0  # the tail beyond is less than the smallest float
_ALMOST_ZERO = 1e-100  # the formula divides by each limit


@quietly
def bivariate_normal_cdf(x: ArrayLike, y: ArrayLike, correlation: ArrayLike) -> Floats:
    """The chance that two standard normals are below x and y, to 1e-15 absolute, from Owen's (1956) T function."""
    refuse_misaligned(x, y, correlation)
    x, y, correlation = (as_floats(each) for each in (x, y, correlation))
    x, y = (np.where(np.abs(each) < _ALMOST_ZERO, _ALMOST_ZERO, np.clip(each, -_FAR, _FAR)) for each in (x, y))
    sign, gap = np.where(correlation < 0, -1, 1), 1 - np.abs(correlation)
    independent = np.sqrt(gap * (2 - gap))

    def wedge(own: Floats, other: Floats) -> Floats:
        # other − correlation × own, in a form that does not cancel as the correlation nears ±1
        rise = (other - sign * own) + sign * gap * own
        half: Floats = ndtr(own) / 2 - owens_t(own, rise / (own * independent))
        return half

    lowest, highest = np.maximum(ndtr(x) - ndtr(-y), 0), ndtr(np.minimum(x, y))
    chance = np.clip(wedge(x, y) + wedge(y, x) - (x * y < 0) / 2, lowest, highest)
    return only_where(np.where(gap == 0, np.where(sign > 0, highest, lowest), chance), gap >= 0)
