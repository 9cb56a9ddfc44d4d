"""dx = kappa (theta − x) dt + sigma √x dW (Cox, Ingersoll and Ross 1985)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.processes.moments import ProcessMoments
from analytics.toolkit.checks import path_parameters
from analytics.toolkit.elementwise import numbers, only_where, quietly
from analytics.toolkit.reversion import faded_years

# numpy's Poisson draws lose their accuracy for huge means. Beyond this one a normal's skew is off by under 1e-5.
_LARGEST_POISSON_MEAN = 1e10


@quietly
def cir_moments(
    initial: ArrayLike, years: ArrayLike, kappa: ArrayLike, theta: ArrayLike, sigma: ArrayLike
) -> ProcessMoments:
    """The mean and variance after `years`."""
    initial, years, kappa, theta, sigma = numbers(initial, years, kappa, theta, sigma)
    faded = faded_years(kappa, years)
    kept, gained = initial * np.exp(-kappa * years), kappa * theta * faded
    valid = [each >= 0 for each in (initial, years, kappa, theta, sigma)]
    return ProcessMoments(only_where(kept + gained, *valid), only_where(sigma**2 * faded * (kept + gained / 2), *valid))


def cir_paths(
    initial: float, years: float, kappa: float, theta: float, sigma: float, *, steps: int, paths: int, seed: int = 0
) -> Floats:
    """A row per path and a column per time, from `initial` on.

    Each step is exact and never negative, whether or not Feller's condition holds: it is a noncentral chi-square,
    drawn as a Poisson mixture of gammas (Glasserman 2004), which allows a kappa or theta of 0 too.
    """
    if np.isnan(cir_moments(*path_parameters(steps, paths, initial, years, kappa, theta, sigma)).mean):
        return np.full((paths, steps + 1), np.nan)
    interval, random = years / steps, np.random.default_rng(seed)
    faded = faded_years(kappa, interval)
    scale, gained = sigma**2 * faded / 2, kappa * theta * faded
    values = np.full((steps + 1, paths), float(initial))
    for step in range(steps):
        kept = values[step] * np.exp(-kappa * interval)
        if max(kept.min(), gained) >= _LARGEST_POISSON_MEAN * scale:
            values[step + 1] = random.normal(kept + gained, np.sqrt(scale * (2 * kept + gained)))
        else:
            values[step + 1] = scale * random.gamma(gained / scale + random.poisson(kept / scale))
    return values.T
