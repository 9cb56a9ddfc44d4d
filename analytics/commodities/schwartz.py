"""The first model of Schwartz (1997): d log(spot) = kappa (theta − log(spot)) dt + sigma dW.

For prices `theta` is the risk-neutral level of the log, the paper's α*.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.numerics.arrays import Floats
from analytics.processes.ornstein_uhlenbeck import ou_moments, ou_paths
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def schwartz_futures(spot: ArrayLike, years: ArrayLike, kappa: ArrayLike, theta: ArrayLike, sigma: ArrayLike) -> Floats:
    """The futures price for delivery after `years`."""
    spot, years, kappa, theta, sigma = numbers(spot, years, kappa, theta, sigma)
    mean, variance = ou_moments(np.log(spot), years, kappa, theta, sigma)
    return only_where(np.exp(mean + variance / 2))


@quietly
def schwartz_vol(years: ArrayLike, futures_years: ArrayLike, kappa: ArrayLike, sigma: ArrayLike) -> Floats:
    """The vol at which `black_price` is exact for an option of `years` on a future (Clewlow and Strickland 1999)."""
    years, futures_years, kappa, sigma = numbers(years, futures_years, kappa, sigma)
    vol = sigma * np.exp(-kappa * (futures_years - years)) * np.sqrt(exprel(-2 * kappa * years))
    return only_where(vol, years >= 0, futures_years >= years, kappa >= 0, sigma >= 0)


@quietly
def schwartz_paths(
    spot: float, years: float, kappa: float, theta: float, sigma: float, *, steps: int, paths: int, seed: int = 0
) -> Floats:
    """A row per path and a column per time, from spot on. Each step is exact, however long."""
    logs = ou_paths(np.log(spot), years, kappa, theta, sigma, steps=steps, paths=paths, seed=seed)
    return spot * np.exp(logs - logs[:, :1])
