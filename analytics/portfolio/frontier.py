"""Portfolios of least variance for their return (Markowitz 1952; Merton 1972).

Each is a multiple of the y that minimises y'Σy − 2 reward'y. That is a least-squares problem in Σ's Cholesky factor, so
a ban on short sales makes it one that Lawson and Hanson (1974) solve exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_solve, solve_triangular
from scipy.optimize import nnls

from analytics.numerics.arrays import Flags, Floats
from analytics.portfolio.inputs import NEGLIGIBLE, as_covariance, by_asset, correlation_of
from analytics.toolkit.elementwise import numbers, only_where, quietly

_POINTS = 25
# The weight of the row that holds the return to its target, which is missed by about the inverse of its square.
_INSISTENCE = 1e6


class Allocation(NamedTuple):
    """Weights add up to 1, along the last axis. An asset whose inputs are NaN is left out, with a weight of 0."""

    weights: Floats
    expected_return: Floats
    vol: Floats


class _Universe(NamedTuple):
    """`means` and the lower Cholesky `factor` cover the assets that are `usable`."""

    usable: Flags
    means: Floats
    factor: Floats


def minimum_variance_weights(covariance: ArrayLike, *, short_sales: bool = False) -> Floats:
    """The fully invested portfolio of least variance, which needs no forecast of returns."""
    universe = _universe(None, covariance)
    return _allocation(universe, _best(universe, np.ones_like(universe.means), short_sales)).weights


def tangency_portfolio(
    expected_returns: ArrayLike, covariance: ArrayLike, rate: float, *, short_sales: bool = False
) -> Allocation:
    """The fully invested portfolio with the highest Sharpe ratio.

    NaN where there is none: if no asset beats the rate or, with short sales, the minimum-variance portfolio does not.
    """
    universe = _universe(expected_returns, covariance)
    return _allocation(universe, _best(universe, universe.means - rate, short_sales))


@quietly
def efficient_frontier(
    expected_returns: ArrayLike,
    covariance: ArrayLike,
    target_returns: ArrayLike | None = None,
    *,
    short_sales: bool = False,
) -> Allocation:
    """The portfolio of least variance at each target, or NaN if none reaches it.

    By default 25 targets run from the minimum-variance portfolio's return to the best asset's. Lower ones lie on the
    inefficient branch.
    """
    universe = _universe(expected_returns, covariance)
    means = universe.means
    if target_returns is None:
        safest = _allocation(universe, _best(universe, np.ones_like(means), short_sales)).expected_return
        lowest, highest = (means.min(), means.max()) if len(means) else (np.nan, np.nan)
        first = safest if short_sales and lowest < highest else np.clip(safest, lowest, highest)
        # With short sales the safest portfolio may beat every asset.
        target_returns = np.linspace(first, highest if first <= highest else first + highest - lowest, _POINTS)
    (targets,) = numbers(target_returns)
    holdings = [_on_target(universe, means - target, short_sales) for target in targets.flat]
    return _allocation(universe, np.reshape(holdings, (*targets.shape, len(means))))


def _universe(expected_returns: ArrayLike | None, covariance: ArrayLike) -> _Universe:
    matrix = as_covariance(covariance)
    means = np.zeros(len(matrix))
    if expected_returns is not None:
        means = by_asset(expected_returns, "expected returns", covariance)
    usable = ~np.isnan(means + matrix.diagonal())
    matrix = matrix[np.ix_(usable, usable)]
    if np.any(np.linalg.eigvalsh(correlation_of(matrix)) < NEGLIGIBLE):
        raise ValueError(
            "Some mix of these assets has no risk at all. Leave out cash and repeated assets, "
            "and with more assets than days let covariance_matrix shrink."
        )
    return _Universe(usable, means[usable], np.linalg.cholesky(matrix).astype(np.float64))


def _best(universe: _Universe, reward: Floats, short_sales: bool, zero: Floats | None = None) -> Floats:
    """The y above. Without short sales it can also be held to zero'y = 0."""
    if not (len(reward) and np.isfinite(reward).all()):
        return np.full_like(reward, np.nan)
    if short_sales:
        return np.asarray(cho_solve((universe.factor, True), reward), dtype=np.float64)
    rows, wanted = universe.factor.T, solve_triangular(universe.factor, reward, lower=True)
    if zero is not None:
        rows = np.vstack([_INSISTENCE * abs(rows).max() * zero / abs(zero).max(), rows])
        wanted = np.append(0, wanted)
    return np.asarray(nnls(rows, wanted, maxiter=30 * len(reward))[0], dtype=np.float64)


def _on_target(universe: _Universe, excess: Floats, short_sales: bool) -> Floats:
    ones = np.ones_like(excess)
    if not excess.any():
        return _best(universe, ones, short_sales)
    if short_sales and np.ptp(excess) > 0:
        # Merton's two funds: the safest, and a tilt that costs nothing.
        safest = _best(universe, ones, True)
        safest /= safest.sum()
        tilt = _best(universe, excess - excess @ safest, True)
        return safest - tilt * float(excess @ safest) / float((excess - excess @ safest) @ tilt)
    if not excess.min() <= 0 <= excess.max():
        return np.full_like(excess, np.nan)
    holdings = _best(universe, ones, False, excess)
    # At either end of the range only the assets on the target can be held.
    return holdings if excess.min() < 0 < excess.max() else np.where(excess == 0, holdings, 0)


@quietly
def _allocation(universe: _Universe, holdings: Floats) -> Allocation:
    invested = holdings.sum(axis=-1, keepdims=True)
    exists, shares = invested > 0, holdings / invested
    weights = np.zeros((*holdings.shape[:-1], len(universe.usable)))
    weights[..., universe.usable] = shares
    figures = shares @ universe.means, np.linalg.norm(shares @ universe.factor, axis=-1)
    return Allocation(only_where(weights, exists), *(only_where(each, exists[..., 0]) for each in figures))
