"""Accuracy presets, each with the tables that all options share."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from analytics.numerics.arrays import Floats, frozen

Accuracy = Literal["fast", "accurate", "precise"]

# Collocation nodes, quadrature points per node, fixed-point iterations, and quadrature points for the price.
_SIZES = {"fast": (7, 8, 6, 32), "accurate": (13, 13, 12, 64), "precise": (24, 28, 30, 192)}
NODES_A_PASS = 4  # `_interpolate` takes this many at once, so its tables are padded with rows of zeros.


class Scheme(NamedTuple):
    """Times are shares of the horizon. Each `to_` table interpolates from the nodes, a row per node."""

    iterations: int
    nodes: Floats  # times to expiry; the one at 0, where the boundary is known, is left out
    lags: Floats  # of the integrals that define the boundary, node after node, each ending with its European term
    weights: Floats
    to_lags: Floats
    price_lags: Floats
    price_weights: Floats
    to_price_lags: Floats


@cache
def scheme_for(accuracy: str) -> Scheme:
    if accuracy not in _SIZES:
        raise ValueError(f"Unknown accuracy {accuracy!r}. Choose from {', '.join(_SIZES)}.")
    node_count, points, iterations, price_points = _SIZES[accuracy]
    # The boundary is smooth in the root of time, so that is where the Chebyshev nodes lie.
    abscissas = -np.cos(np.pi * np.arange(node_count + 1) / node_count)
    nodes = ((1 + abscissas[1:]) / 2) ** 2
    to_coefficients = np.linalg.inv(chebyshev.chebvander(abscissas, node_count))

    def interpolation(times: Floats) -> Floats:
        table: Floats = chebyshev.chebvander(2 * np.sqrt(times.ravel()) - 1, node_count) @ to_coefficients
        return np.pad(table[:, 1:].T, ((0, -node_count % NODES_A_PASS), (0, 0))).copy(order="C")

    lags, weights = _quadrature(points - 1)
    lags, weights = np.outer(nodes, np.append(lags, 1)), np.outer(nodes, np.append(weights, 0))
    price_lags, price_weights = _quadrature(price_points)
    return Scheme(
        iterations,
        frozen(nodes),
        frozen(lags),
        frozen(weights),
        interpolation(nodes[:, None] - lags),
        frozen(price_lags),
        frozen(price_weights),
        interpolation(1 - price_lags),
    )


def _quadrature(points: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre on [0, 1] after substituting sin², which removes the square root at each end of the integrands."""
    abscissas, weights = legendre.leggauss(points)
    angle = np.pi / 4 * (1 + abscissas)
    return np.sin(angle) ** 2, weights * np.pi / 4 * np.sin(2 * angle)
