"""Smile models as total variance w against log-moneyness k = ln(K / F), and their test for butterfly arbitrage."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, Integers, broadcast, frozen, shaped
from analytics.numerics.jit import helper, inline, kernel

# Five numbers describe any smile:
#   SVI        (a, b, rho, m, sigma)    w = a + b (rho (k − m) + √((k − m)² + sigma²))
#   QUADRATIC  (a, b, c, 0, 0)          w = a + b k + c k²
#   SABR       (level, rho, bend, 0, 0) w = (level z / x(z))², z = −bend k
SVI, QUADRATIC, SABR = range(3)
Parameters = tuple[float, float, float, float, float]


def svi_vol(
    log_moneyness: ArrayLike,
    years: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    rho: ArrayLike,
    m: ArrayLike,
    sigma: ArrayLike,
) -> Floats:
    """Implied vol at ln(strike / forward) under Gatheral's (2004) raw SVI; NaN where its variance is negative."""
    shape, (k, years, *parameters) = broadcast(log_moneyness, years, a, b, rho, m, sigma)
    variance = total_variances(np.full(len(k), SVI), np.column_stack(parameters), np.arange(len(k)), k)
    return shaped(np.sqrt(np.where(variance >= 0, variance, np.nan) / years), shape)  # type: ignore[no-any-return]


def sabr_vol(log_moneyness: ArrayLike, years: ArrayLike, alpha: ArrayLike, rho: ArrayLike, nu: ArrayLike) -> Floats:
    """Implied vol at ln(strike / forward) under SABR with beta = 1 (Hagan, Kumar, Lesniewski and Woodward 2002)."""
    shape, (k, years, alpha, rho, nu) = broadcast(log_moneyness, years, alpha, rho, nu)
    level = alpha * (1 + (rho * nu * alpha / 4 + (2 - 3 * rho**2) * nu**2 / 24) * years)
    parameters = np.column_stack([level, rho, nu / alpha, np.zeros((len(k), 2))])
    return shaped(np.sqrt(total_variances(np.full(len(k), SABR), parameters, np.arange(len(k)), k)), shape)  # type: ignore[no-any-return]


def sabr_alpha(level: Floats, rho: Floats, bend: Floats, years: Floats) -> Floats:
    """The alpha, with nu = bend × alpha, at which SABR's total vol at the money is `level`; NaN if there is none."""
    cubic = rho * bend / 4 + (2 - 3 * rho**2) * bend**2 / 24
    total = level.copy()
    for _ in range(30):
        total -= (total + cubic * total**3 - level) / (1 + 3 * cubic * total**2)
    return np.where((total > 0) & (np.abs(total + cubic * total**3 - level) < 1e-12), total, np.nan) / np.sqrt(years)


def total_variances(models: Integers, parameters: Floats, smiles: Integers, log_moneyness: Floats) -> Floats:
    """w at each point, on the smile whose row in `models` and `parameters` is given in `smiles`."""
    return _total_variances(
        frozen(models, np.int64), frozen(parameters), frozen(smiles, np.int64), frozen(log_moneyness)
    )


def is_free_of_butterflies(models: Integers, parameters: Floats, low: Floats, high: Floats) -> Flags:
    return _lowest_densities(frozen(models, np.int64), frozen(parameters), frozen(low), frozen(high)) >= 0


@inline
def parameters_at(flat: Floats, row: int) -> Parameters:
    return flat[5 * row], flat[5 * row + 1], flat[5 * row + 2], flat[5 * row + 3], flat[5 * row + 4]


@helper
def total_variance(model: int, parameters: Parameters, k: float) -> float:
    if model == SVI:
        a, b, rho, m, sigma = parameters
        return a + b * (rho * (k - m) + math.sqrt((k - m) * (k - m) + sigma * sigma))
    if model == QUADRATIC:
        return parameters[0] + k * (parameters[1] + k * parameters[2])
    level, rho, bend = parameters[0], parameters[1], parameters[2]
    z = -bend * k
    if abs(z) < 1e-4:
        total_vol = level * (1.0 - 0.5 * rho * z + (2.0 - 3.0 * rho * rho) * z * z / 12.0)
    else:
        total_vol = level * z / math.log((math.sqrt(1.0 - 2.0 * rho * z + z * z) + z - rho) / (1.0 - rho))
    return total_vol * total_vol


@helper
def lowest_density(model: int, parameters: Parameters, low: float, high: float, points: int) -> float:
    """The least of Gatheral and Jacquier's (2014) g over a range. Where it is negative, so is a butterfly's price."""
    lowest, step = math.inf, 1e-3 * (high - low) + 1e-6
    for point in range(points):
        k = low + (high - low) * point / (points - 1)
        left, w = total_variance(model, parameters, k - step), total_variance(model, parameters, k)
        right = total_variance(model, parameters, k + step)
        if not w > 0.0:
            return -math.inf
        slope, curvature, per_w = (right - left) / (2.0 * step), (right - 2.0 * w + left) / (step * step), 1.0 / w
        tilt = 1.0 - 0.5 * k * slope * per_w
        lowest = min(lowest, tilt * tilt - 0.25 * slope * slope * (per_w + 0.25) + 0.5 * curvature)
    return lowest


@kernel
def _total_variances(models: Integers, parameters: Floats, smiles: Integers, log_moneyness: Floats) -> Floats:
    variances = np.empty(len(smiles))
    for point in range(len(smiles)):
        smile = smiles[point]
        variances[point] = total_variance(models[smile], parameters_at(parameters, smile), log_moneyness[point])
    return variances


@kernel
def _lowest_densities(models: Integers, parameters: Floats, low: Floats, high: Floats) -> Floats:
    lowest = np.empty(len(models))
    for smile in range(len(models)):
        lowest[smile] = lowest_density(models[smile], parameters_at(parameters, smile), low[smile], high[smile], 201)
    return lowest
