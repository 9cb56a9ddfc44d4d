"""Vecer's (2001) equation for an arithmetic average, in one space dimension.

With z = (expected average − strike) in units of the share, and g(t) the part of the average still to be fixed, a call
solves u_t + vol² (z − g)² u_zz / 2 = 0 and ends at max(z, 0). All is scaled so that g starts at 1.
"""

import math

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.numerics.jit import kernel

_SPACING = 0.02  # of the grid, in asinh(z / scale)
_DEVIATIONS = 7.0
_STENCIL = 6  # points to interpolate from: enough for smooth Greeks


@kernel
def vecer_call(start: float, variances: Floats, unfixed: Floats, refinement: int) -> float:
    """u now, at z = `start`, by Crank-Nicolson. Each step has its variance and its g. The error is of second order."""
    deviation, spacing = math.sqrt(variances.sum()), _SPACING / refinement
    scale = 0.25 * deviation / (1 + deviation)
    lowest, highest = -math.expm1(deviation * (_DEVIATIONS + deviation / 2)), min(1.0, _DEVIATIONS * deviation)
    if not lowest < start < highest:
        return max(start, 0.0)
    below = math.ceil(math.asinh(-lowest / scale) / spacing) + _STENCIL
    above = math.ceil(math.asinh(highest / scale) / spacing) + _STENCIL
    z = scale * np.sinh(spacing * np.arange(-below, above + 1))
    to_left = 1 / ((z[1:-1] - z[:-2]) * (z[2:] - z[:-2]))
    to_right = 1 / ((z[2:] - z[1:-1]) * (z[2:] - z[:-2]))
    value, carried, solved = np.maximum(z, 0.0), np.zeros(len(z)), np.zeros(len(z))
    for step in range(len(variances) - 1, -1, -1):
        implicit = 1.0 if step >= len(variances) - 2 else 0.5  # Rannacher's start, to damp the payoff's kink
        for node in range(1, len(z) - 1):
            diffusion = variances[step] * (z[node] - unfixed[step]) ** 2
            left, right = diffusion * to_left[node - 1], diffusion * to_right[node - 1]
            change = left * (value[node - 1] - value[node]) + right * (value[node + 1] - value[node])
            pivot = 1 / (1 + implicit * (left + right - left * carried[node - 1]))
            carried[node] = implicit * right * pivot
            solved[node] = (change + implicit * left * solved[node - 1]) * pivot
        change = 0.0
        for node in range(len(z) - 2, 0, -1):
            change = solved[node] + carried[node] * change
            value[node] += change
    place = below + math.asinh(start / scale) / spacing
    first, result = int(place) - _STENCIL // 2 + 1, 0.0
    for node in range(first, first + _STENCIL):
        weight = 1.0
        for other in range(first, first + _STENCIL):
            weight *= (place - other) / (node - other) if other != node else 1.0
        result += weight * value[node]
    return result
