"""Tomorrow's possible moves by filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999)."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from analytics.numerics.arrays import Floats
from analytics.series.garch import EWMA_DECAY

_SEED_DAYS = 20
_DRAWS = 4000
_DEGREES_OF_FREEDOM = 5


class Tail(NamedTuple):
    var: float
    es: float
    weights: Floats  # of each scenario within the tail; they add up to 1


def filtered(returns: Floats, first_vol: float | None = None) -> tuple[Floats, float]:
    """Each return over the vol that was expected for it, and the daily vol expected next. They must hold no NaN."""
    squares = (returns**2).tolist()
    seed = float(np.mean(squares[:_SEED_DAYS]) if first_vol is None else first_vol**2)
    variances = accumulate(squares, lambda before, new: EWMA_DECAY * before + (1 - EWMA_DECAY) * new, initial=seed)
    vols = np.sqrt(np.maximum(list(variances), 1e-12))
    return returns / vols[:-1], float(vols[-1])


def drawn_scores(correlation: Floats) -> Floats:
    """Stand-ins for days that are not loaded, by draw and series: Student-t with unit variance. Always the same."""
    values, vectors = np.linalg.eigh(correlation)
    normal = fixed_noise(_DRAWS, len(correlation)) @ (vectors * np.sqrt(values.clip(0))).T
    # Only their ranks are random, so that one series alone has no sampling error.
    chances = (normal.argsort(axis=0).argsort(axis=0) + 0.5) / _DRAWS
    scores: Floats = stdtrit(_DEGREES_OF_FREEDOM, chances) * np.sqrt(1 - 2 / _DEGREES_OF_FREEDOM)
    return scores


def fixed_noise(count: int, series: int, seed: int = 0) -> Floats:
    """Independent standard normals, evenly spread in probability."""
    even = np.tile(even_scores(count)[:, None], series)
    return np.random.default_rng(seed).permuted(even, axis=0)


def even_scores(count: int) -> Floats:
    scores: Floats = ndtri((np.arange(count) + 0.5) / count)
    return scores


def tail_of(pnl: Floats, weights: Floats, confidence: float) -> Tail:
    """The loss at the confidence level, and the mean of those beyond it. `weights` add up to 1."""
    order = np.argsort(pnl, kind="stable")
    before = np.cumsum(weights[order]) - weights[order]
    within = np.empty(len(pnl))
    within[order] = np.clip(1 - confidence - before, 0, weights[order]) / (1 - confidence)
    var = -np.interp(1 - confidence, before + weights[order] / 2, pnl[order])
    return Tail(float(var), max(float(var), float(-within @ pnl)), within)
