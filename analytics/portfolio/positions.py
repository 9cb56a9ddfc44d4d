"""Mean-variance positions under linear limits (Markowitz 1956). Futures need no capital, so they need not sum to 1."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space, solve_triangular
from scipy.optimize import nnls

from analytics.numerics.arrays import Floats, as_floats
from analytics.portfolio.inputs import as_covariance, by_asset, correlation_of
from analytics.toolkit.elementwise import numbers

Constraints = tuple[ArrayLike, ArrayLike]

_ROUNDING = 1e-9


def mean_variance_positions(
    expected_returns: ArrayLike,
    covariance: ArrayLike,
    risk_aversion: float,
    *,
    at_most: Constraints | None = None,
    exactly: Constraints | None = None,
) -> Floats:
    """The positions x with the highest mean − risk_aversion × variance / 2.

    `at_most` is a pair (A, b) for A x ≤ b, and `exactly` a pair (C, d) for C x = d, with a row for each constraint.
    All are NaN if the constraints cannot be met, or if any number is invalid.
    """
    matrix = as_covariance(covariance)
    means = by_asset(expected_returns, "expected returns", covariance)
    (limited, limits), (fixed, targets) = _rows(at_most, covariance), _rows(exactly, covariance)
    nothing = np.full(len(means), np.nan)
    if not 0 < risk_aversion < np.inf or any(
        np.isnan(each).any() for each in (matrix, means, limited, limits, fixed, targets)
    ):
        return nothing
    if np.linalg.eigvalsh(correlation_of(matrix))[0] < 1e-12:
        raise ValueError("Some mix of these assets has no risk. Drop one of them, or shrink the covariance matrix.")

    # In y = root x the objective is the distance from one point, and the answer is its projection on the constraints.
    inverse_root = solve_triangular(np.linalg.cholesky(risk_aversion * matrix).T, np.eye(len(means)))
    limited, limits = _normalised(limited @ inverse_root, limits)
    fixed, targets = _normalised(fixed @ inverse_root, targets)
    best = means @ inverse_root
    size = np.abs(best).max()
    best = best + np.linalg.lstsq(fixed, targets - fixed @ best)[0]
    free = null_space(fixed)
    excess = limited @ best - limits
    is_free = np.linalg.norm(limited @ free, axis=1) > _ROUNDING
    best = best + free @ _shortest_move(limited[is_free] @ free, excess[is_free])
    misses = np.append(limited @ best - limits, np.abs(fixed @ best - targets))
    return inverse_root @ best if np.all(misses <= _ROUNDING * max(size, np.abs(best).max())) else nothing


def _rows(constraints: Constraints | None, covariance: ArrayLike) -> tuple[Floats, Floats]:
    if constraints is None:
        return np.empty((0, np.shape(covariance)[1])), np.empty(0)
    rows = np.atleast_2d(by_asset(constraints[0], "constraints' coefficients", covariance, stacked=True))
    (bounds,) = numbers(constraints[1])
    if rows.ndim > 2 or bounds.shape not in ((), (len(rows),)):
        raise ValueError("Give constraints as a pair: a matrix with a row for each, and a bound for each row.")
    return rows, np.broadcast_to(bounds, len(rows))


def _normalised(rows: Floats, bounds: Floats) -> tuple[Floats, Floats]:
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1
    return rows / lengths[:, None], bounds / lengths


def _shortest_move(rows: Floats, excess: Floats) -> Floats:
    """The shortest z with rows z + excess ≤ 0, through non-negative least squares (Lawson and Hanson 1974)."""
    if not np.any(excess > 0):
        return np.zeros(rows.shape[1])
    system = np.vstack([-rows.T, excess / excess.max()])
    binds = nnls(system, np.eye(len(system))[-1], maxiter=30 * len(rows))[0] > 0
    return as_floats(np.linalg.lstsq(rows[binds], -excess[binds])[0])
