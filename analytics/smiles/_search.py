"""Fits one smile to its quotes.

Given two of its parameters, each model is linear in the rest (for SVI, as in De Marco and Martini 2009), so the search
is over a plane. A point of the plane counts only if its smile is free of butterfly arbitrage.
"""

import math

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import helper, inline, kernel
from analytics.smiles.models import QUADRATIC, SABR, SVI, Parameters, lowest_density, total_variance

# Quotes, their weights, the total vol at the money, and the range over which the smile must be sound.
Problem = tuple[Floats, Floats, Floats, float, float, float]

_NO_FIT = (math.nan, math.nan, math.nan, math.nan, math.nan)
_STEEPEST_RHO = 0.999
_DENSITY_MARGIN = 0.01  # so that what passes on the search's coarse grid holds between its points
_REWEIGHTINGS = 2
_OUTLIER_DEVIATIONS = 4.0
_MEDIAN_TO_DEVIATION = 1.4826  # of the absolute values of normal errors
_LEAST_NOISE = 0.002  # of the vol at the money


@inline
def _solve_two(a11: float, a12: float, a22: float, b1: float, b2: float) -> tuple[float, float]:
    determinant = a11 * a22 - a12 * a12
    return (b1 * a22 - b2 * a12) / determinant, (b2 * a11 - b1 * a12) / determinant


@helper
def _linear_fit(model: int, problem: Problem, u: float, v: float) -> tuple[float, Parameters]:
    """The best smile at a point of the plane, and its weighted squared error in total variance."""
    k, w, weight, deviation, _, _ = problem
    if model == SABR:
        shape = (1.0, _STEEPEST_RHO * math.tanh(0.5 * u), 0.5 * math.exp(v) / deviation, 0.0, 0.0)
        cross, square, target = 0.0, 0.0, 0.0
        for i in range(len(k)):
            unit = total_variance(model, shape, k[i])
            cross += weight[i] * unit * w[i]
            square += weight[i] * unit * unit
            target += weight[i] * w[i] * w[i]
        return target - cross * cross / square, (math.sqrt(cross / square), shape[1], shape[2], 0.0, 0.0)

    m, sigma = u * deviation, math.exp(v) * deviation
    total = x = z = y = xx = xz = zz = xy = zy = yy = 0.0
    for i in range(len(k)):
        line = k[i] - m if model == SVI else k[i]
        curve = math.sqrt(line * line + sigma * sigma) if model == SVI else line * line
        total += weight[i]
        x, z, y = x + weight[i] * line, z + weight[i] * curve, y + weight[i] * w[i]
        xx, xz, zz = xx + weight[i] * line * line, xz + weight[i] * line * curve, zz + weight[i] * curve * curve
        xy, zy, yy = xy + weight[i] * line * w[i], zy + weight[i] * curve * w[i], yy + weight[i] * w[i] * w[i]
    xx, xz, zz = xx - x * x / total, xz - x * z / total, zz - z * z / total
    xy, zy, yy = xy - x * y / total, zy - z * y / total, yy - y * y / total
    if model == QUADRATIC:
        # The plane is here the ridge penalties on slope and curvature, which tame a parabola through a few quotes.
        ridge = total * deviation * deviation * 1e-3
        slope_ridge, curve_ridge = ridge * math.exp(2.0 * u), ridge * deviation * deviation * math.exp(4.0 * v)
        tilt, bend = _solve_two(xx + slope_ridge, xz, zz + curve_ridge, xy, zy)
        if bend < 0.0:
            tilt, bend = xy / (xx + slope_ridge), 0.0
    else:
        tilt, bend = _solve_two(xx, xz, zz, xy, zy)
        if not abs(tilt) <= _STEEPEST_RHO * bend:
            rho = math.copysign(_STEEPEST_RHO, tilt)
            bend = max(1e-12, (rho * xy + zy) / (rho * rho * xx + 2.0 * rho * xz + zz))
            tilt = rho * bend
    level = (y - tilt * x - bend * z) / total
    error = yy - 2.0 * (tilt * xy + bend * zy) + tilt * tilt * xx + 2.0 * tilt * bend * xz + bend * bend * zz
    return error, (level, bend, tilt / bend, m, sigma) if model == SVI else (level, tilt, bend, 0.0, 0.0)


@helper
def _error_if_better(model: int, problem: Problem, u: float, v: float, best: float) -> float:
    # Outside these bounds the vertex is a kink between two strikes, or is nowhere near the quotes.
    if abs(u) > 6.0 or not -2.0 <= v <= 2.5:
        return best
    error, parameters = _linear_fit(model, problem, u, v)
    if error < best and lowest_density(model, parameters, problem[4], problem[5], 25) >= _DENSITY_MARGIN:
        return error
    return best


@helper
def _search(model: int, problem: Problem, u: float, v: float) -> tuple[Parameters, float, float]:
    """A compass search from (u, v), or, if that is no sound smile, from the best point of a coarse grid."""
    best, step = _error_if_better(model, problem, u, v, math.inf), 0.25
    if best == math.inf:
        step = 0.5
        for row in range(5):
            for column in range(9):
                error = _error_if_better(model, problem, 1.0 * column - 4.0, 2.5 - row, best)
                if error < best:
                    best, u, v = error, 1.0 * column - 4.0, 2.5 - row
    for _ in range(80):
        before, centre_u, centre_v = best, u, v
        for direction in (0, 1, 2, 3, 5, 6, 7, 8):
            next_u, next_v = centre_u + step * (direction % 3 - 1), centre_v + step * (direction // 3 - 1)
            error = _error_if_better(model, problem, next_u, next_v, best)
            if error < best:
                best, u, v = error, next_u, next_v
        if not best < before * (1.0 - 1e-3):
            step *= 0.5
            if step < 0.01:
                break
    return _linear_fit(model, problem, u, v)[1] if best < math.inf else _NO_FIT, u, v


@helper
def _median(values: Floats) -> float:
    """By counting, which for a few dozen values is quick and compiles in no time."""
    median = math.inf
    for value in values:
        at_most = 0
        for other in values:
            at_most += other <= value
        if 2 * at_most > len(values) and value < median:
            median = value
    return median


@kernel
def fit_each(
    models: Integers,
    starts: Integers,
    log_moneyness: Floats,
    variances: Floats,
    precisions: Floats,
    deviations: Floats,
    lows: Floats,
    highs: Floats,
) -> Floats:
    """Five parameters for each smile whose model is not −1; NaN where no sound smile was found.

    After each fit, quotes that lie far from it lose their weight, so a bad print has no say.
    """
    fitted, all_weights, all_misses = np.empty((len(models), 5)), np.empty(len(variances)), np.empty(len(variances))
    for smile in range(len(models)):
        rows = slice(starts[smile], starts[smile + 1])
        k, w, precision = log_moneyness[rows], variances[rows], precisions[rows]
        weight, miss, parameters = all_weights[rows], all_misses[rows], _NO_FIT
        u = v = math.inf
        for attempt in range(_REWEIGHTINGS + 1 if models[smile] >= 0 else 0):
            typical_miss = _MEDIAN_TO_DEVIATION * _median(miss) if attempt else 0.0
            noise = _OUTLIER_DEVIATIONS * max(typical_miss, _LEAST_NOISE * deviations[smile])
            furthest = 0.0
            for i in range(len(k)):
                distance = miss[i] / noise if attempt else 0.0
                # An error in total variance is 2 √w times the error in total vol.
                weight[i] = precision[i] * precision[i] / (w[i] * (1.0 + distance**4))
                furthest = max(furthest, distance)
            if attempt and furthest < 0.5:  # No weight has changed by a tenth.
                break
            problem = (k, w, weight, deviations[smile], lows[smile], highs[smile])
            parameters, u, v = _search(models[smile], problem, u, v)
            if math.isnan(parameters[0]):
                break
            for i in range(len(k)):
                modelled = total_variance(models[smile], parameters, k[i])
                miss[i] = precision[i] * abs(math.sqrt(modelled) - math.sqrt(w[i]))
        for place in range(5):
            fitted[smile, place] = parameters[place]
    return fitted
