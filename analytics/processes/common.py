"""What mean-reverting processes share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers


class ProcessMoments(NamedTuple):
    mean: Floats
    variance: Floats


def faded_years(kappa: ArrayLike, years: ArrayLike) -> Floats:
    """(1 − exp(−kappa years)) / kappa, which is `years` without mean reversion."""
    faded: Floats = np.multiply(years, exprel(-np.multiply(kappa, years)))
    return faded


def path_parameters(steps: int, paths: int, *parameters: float) -> list[Floats]:
    """The parameters of one simulation, with an infinity made NaN."""
    if steps < 1 or paths < 1:
        raise ValueError("Simulation needs at least 1 step and 1 path.")
    if any(np.ndim(each) for each in parameters):
        raise ValueError("A simulation takes one number for each parameter. Call it once for each set.")
    return numbers(*parameters)
