"""Correlations measured on different days can contradict each other, and give a portfolio a negative variance."""

import numpy as np

from analytics.numerics.arrays import Flags, Floats
from analytics.portfolio.inputs import NEGLIGIBLE, correlation_of

_HALVINGS = 60


def repaired(correlation: Floats, seen: Flags) -> Floats:
    """Positive semi-definite. The largest set of assets with the same days is consistent, so only the others yield."""
    if np.all(np.linalg.eigvalsh(correlation) > -NEGLIGIBLE / 10):
        return correlation
    _, group = np.unique(seen.T, axis=0, return_inverse=True)
    core = group.ravel() == np.bincount(group.ravel(), weights=seen.sum(axis=0)).argmax()
    values, vectors = np.linalg.eigh(correlation[np.ix_(core, core)])
    values, vectors = values[values > NEGLIGIBLE], vectors[:, values > NEGLIGIBLE]
    loadings = np.empty((len(core), len(values)))
    loadings[core] = vectors * np.sqrt(values)
    loadings[~core] = _nearest_loadings(correlation[np.ix_(~core, core)] @ loadings[core], values)
    result: Floats = loadings @ loadings.T
    others = np.ix_(~core, ~core)
    result[others] += _clipped(correlation[others] - result[others])
    return result


def _nearest_loadings(moments: Floats, values: Floats) -> Floats:
    """On the core's factors: least squares, with just enough of a ridge that they explain no more than all variance."""
    low, high = np.zeros((len(moments), 1)), np.linalg.norm(moments, axis=1, keepdims=True)
    for _ in range(_HALVINGS):
        ridge = (low + high) / 2
        too_large = np.linalg.norm(moments / (values + ridge), axis=1, keepdims=True) > 1
        low, high = np.where(too_large, ridge, low), np.where(too_large, high, ridge)
    loadings: Floats = moments / (values + high)
    return loadings


def _clipped(covariance: Floats) -> Floats:
    """Without its negative eigenvalues, but with the same diagonal (Rebonato and Jäckel 2000)."""
    values, vectors = np.linalg.eigh(covariance)
    factors, vols = vectors * np.sqrt(values.clip(0)), np.sqrt(covariance.diagonal().clip(0))
    clipped: Floats = correlation_of(factors @ factors.T) * np.outer(vols, vols)
    return clipped
