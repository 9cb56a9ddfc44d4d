"""Seeded simulation under Heston, by the quadratic-exponential scheme with martingale correction (Andersen 2008)."""

import math
from typing import NamedTuple

import numpy as np

from analytics.heston.model import is_valid_model, mean_decay
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import helper, kernel
from analytics.toolkit.checks import path_parameters

_SWITCH = 1.5  # Andersen's critical ratio of the next variance's variance to its squared mean
# The scheme divides by sigma. Below this, variance is as good as certain and rounding would be all that is left.
_NO_SIGMA = 1e-8


class HestonPaths(NamedTuple):
    """Each has a row per path and a column per time, from today on."""

    prices: Floats
    variances: Floats


def heston_paths(
    spot: float,
    years: float,
    drift: float,
    v0: float,
    kappa: float,
    theta: float,
    sigma: float,
    rho: float,
    *,
    steps: int,
    paths: int,
    seed: int = 0,
) -> HestonPaths:
    """The mean price grows at exactly `drift`. The rest has a bias, which is small once kappa × step is below 0.25."""
    given = path_parameters(steps, paths, spot, years, drift, v0, kappa, theta, sigma, rho)
    spot, years, drift, v0, kappa, theta, sigma, rho = map(float, given)
    prices, variances = np.full((2, paths, steps + 1), np.nan)
    generator = np.random.default_rng(seed)
    if not _fill(spot, years / steps, drift, v0, kappa, theta, sigma, rho, generator, prices, variances):
        raise ValueError("With this sigma and rho, steps so long give the price no finite mean. Use more steps.")
    return HestonPaths(prices, variances)


@helper
def _next_variance(mean: float, spread: float, shock: float, exponent: float) -> tuple[float, float]:
    """A draw with this mean and variance, and the log of the mean of exp(exponent × draw): NaN if it has none."""
    if spread <= 1e-100 * mean * mean or mean * mean == 0.0:
        return mean, exponent * mean
    ratio = spread / (mean * mean)
    if ratio <= _SWITCH:
        shift_squared = 2 / ratio - 1 + math.sqrt(2 / ratio * (2 / ratio - 1))
        scale = mean / (1 + shift_squared)
        tilt = 2 * exponent * scale
        log_mean = 0.5 * (tilt * shift_squared / (1 - tilt) - math.log1p(-tilt)) if tilt < 1 else math.nan
        return scale * (math.sqrt(shift_squared) + shock) ** 2, log_mean
    chance_positive = 2 / (ratio + 1)
    decay, tail = chance_positive / mean, 0.5 * math.erfc(shock / math.sqrt(2))
    log_mean = math.log1p(chance_positive * exponent / (decay - exponent)) if exponent < decay else math.nan
    return (math.log(chance_positive / tail) / decay if tail < chance_positive else 0.0), log_mean


@kernel
def _fill(
    spot: float,
    interval: float,
    drift: float,
    v0: float,
    kappa: float,
    theta: float,
    sigma: float,
    rho: float,
    generator: np.random.Generator,
    prices: Floats,
    variances: Floats,
) -> bool:
    """False if the martingale correction does not exist. Invalid numbers leave the arrays as they are."""
    is_finite = abs(spot + interval + drift) < math.inf
    if not (is_finite and spot > 0.0 and interval >= 0.0 and is_valid_model(v0, kappa, theta, sigma, rho)):
        return True
    if sigma < _NO_SIGMA or interval == 0.0:
        sigma = rho = 0.0
    kept, span = math.exp(-kappa * interval), interval * mean_decay(kappa * interval)
    pull = theta * kappa * span
    own_share = 0.5 * interval * (1 - rho * rho)  # Andersen's K3 and K4
    loading = (rho / sigma * (1 + 0.5 * kappa * interval) if sigma > 0.0 else 0.0) - 0.25 * interval  # his K2
    for path in range(len(prices)):
        growth, variance = 0.0, v0
        prices[path, 0], variances[path, 0] = spot, v0
        for step in range(1, prices.shape[1]):
            mean, spread = variance * kept + pull, sigma * sigma * span * (variance * kept + 0.5 * pull)
            following, log_mean = _next_variance(mean, spread, generator.standard_normal(), loading + 0.5 * own_share)
            if math.isnan(log_mean):
                return False
            growth += drift * interval + (loading * following - log_mean) - 0.5 * own_share * variance
            growth += math.sqrt(own_share * (variance + following)) * generator.standard_normal()
            variance = following
            prices[path, step], variances[path, step] = spot * math.exp(growth), variance
    return True
