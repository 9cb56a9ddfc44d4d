"""dx = kappa (theta − x) dt + sigma dW (Uhlenbeck and Ornstein 1930), with optional jumps.

Jumps come `jump_rate` times a year, are normal in size, and fade like any other shock, as spikes in the price of power
do (Cartea and Figueroa 2005). They are not compensated: the long-run mean is theta + jump_rate jump_mean / kappa.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.processes.moments import ProcessMoments
from analytics.toolkit.checks import path_parameters
from analytics.toolkit.elementwise import numbers, only_where, quietly
from analytics.toolkit.reversion import faded_years


@quietly
def ou_moments(
    initial: ArrayLike,
    years: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    *,
    jump_rate: ArrayLike = 0.0,
    jump_mean: ArrayLike = 0.0,
    jump_deviation: ArrayLike = 0.0,
) -> ProcessMoments:
    """The mean and variance after `years`. Without jumps the distribution is normal."""
    initial, years, kappa, theta, sigma, jump_rate, jump_mean, jump_deviation = numbers(
        initial, years, kappa, theta, sigma, jump_rate, jump_mean, jump_deviation
    )
    mean = initial + (kappa * (theta - initial) + jump_rate * jump_mean) * faded_years(kappa, years)
    variance = (sigma**2 + jump_rate * (jump_mean**2 + jump_deviation**2)) * faded_years(2 * kappa, years)
    valid = (years >= 0, kappa >= 0, sigma >= 0, jump_rate >= 0, jump_deviation >= 0, np.isfinite(mean))
    return ProcessMoments(only_where(mean, *valid), only_where(variance, *valid))


def ou_paths(
    initial: float,
    years: float,
    kappa: float,
    theta: float,
    sigma: float,
    *,
    jump_rate: float = 0.0,
    jump_mean: float = 0.0,
    jump_deviation: float = 0.0,
    steps: int,
    paths: int,
    seed: int = 0,
) -> Floats:
    """A row per path and a column per time, from `initial` on. Each step is exact, however long."""
    process = initial, years, kappa, theta, sigma
    jumps = {"jump_rate": jump_rate, "jump_mean": jump_mean, "jump_deviation": jump_deviation}
    path_parameters(steps, paths, *process, *jumps.values())
    if np.isnan(ou_moments(*process, **jumps).mean):
        return np.full((paths, steps + 1), np.nan)
    interval, random = years / steps, np.random.default_rng(seed)
    drift, variance = ou_moments(0.0, interval, kappa, theta, sigma)
    values = np.full((steps + 1, paths), float(initial))
    values[1:] = drift + np.sqrt(variance) * random.standard_normal((steps, paths))
    for step in range(1, steps + 1):
        values[step] += np.exp(-kappa * interval) * values[step - 1]
        if jump_rate > 0:
            jumpers = np.repeat(np.arange(paths), random.poisson(jump_rate * interval, paths))
            sizes = random.normal(jump_mean, jump_deviation, len(jumpers))
            ages = random.uniform(0, interval, len(jumpers))
            values[step] += np.bincount(jumpers, sizes * np.exp(-kappa * ages), paths)
    return values.T
