"""What every model with mean reversion needs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.numerics.arrays import Floats


def faded_years(kappa: ArrayLike, years: ArrayLike) -> Floats:
    """(1 − exp(−kappa years)) / kappa, which is `years` without mean reversion."""
    faded: Floats = np.multiply(years, exprel(-np.multiply(kappa, years)))
    return faded
