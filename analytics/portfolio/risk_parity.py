"""Weights under which each asset brings a set share of the risk (Maillard, Roncalli and Teïletche 2010)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.portfolio.inputs import as_covariance, by_asset, correlation_of
from analytics.toolkit.elementwise import quietly

_MOST_STEPS = 200
_TOLERANCE = 1e-10


@quietly
def risk_parity_weights(covariance: ArrayLike, budgets: ArrayLike | None = None) -> Floats:
    """Long-only weights whose contributions to vol are in proportion to `budgets`, by default equal.

    An asset whose variance or budget is invalid is left out, with a weight of 0. All are NaN if some long-only mix has
    no risk, since no such weights then exist.
    """
    matrix = as_covariance(covariance)
    shares = np.ones(len(matrix)) if budgets is None else by_asset(budgets, "budgets", covariance)
    held = (shares > 0) & ~np.isnan(matrix.diagonal())
    matrix, weights = matrix[np.ix_(held, held)], np.zeros(len(held))
    if held.any():
        weights[held] = _exposures(correlation_of(matrix), shares[held] / shares[held].sum()) / matrix.diagonal() ** 0.5
    return weights / float(weights.sum())


def _exposures(correlation: Floats, budgets: Floats) -> Floats:
    """Solves y·Cy = budgets, the minimum of the convex y'Cy / 2 − Σ budget ln y (Spinu 2013).

    Newton's method carries Cy as an unknown of its own, as interior-point methods do, so that a tiny budget needs no
    tiny steps.
    """
    exposures = marginal = np.sqrt(budgets)
    for _ in range(_MOST_STEPS):
        actual = correlation @ exposures
        if np.all(abs(exposures * actual - budgets) <= _TOLERANCE * budgets + 1e-14 * exposures * exposures.sum()):
            return exposures
        try:
            step = np.linalg.solve(correlation + np.diag(marginal / exposures), budgets / exposures - actual)
        except np.linalg.LinAlgError:
            break
        marginal_step = actual + correlation @ step - marginal
        steepest_fall = max(float((-step / exposures).max()), float((-marginal_step / marginal).max()))
        length = 0.9 / max(steepest_fall, 0.9)
        exposures, marginal = exposures + length * step, marginal + length * marginal_step
        if not exposures.sum() < 1e5:  # the portfolio has a variance of 1, so this mix has next to none
            break
    return np.full_like(budgets, np.nan)
