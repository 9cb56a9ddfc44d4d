"""What either side's default takes from the value of a trade (Gregory 2015)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.credit._legs import LONGEST_YEARS, curve_or, flat_parts, gauss_nodes, knots
from analytics.credit.hazard import HazardLike, cumulative_hazard
from analytics.credit.losses import as_share
from analytics.fixed_income.curves import CurveLike, discount_factor
from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.checks import tail_chance
from analytics.toolkit.elementwise import numbers, only_where, quietly

_WIDEST_PANEL = 0.25
# If more of the chance of default than this falls on one extreme path, the answer lies beyond those that were drawn.
_MOST_ON_ONE_PATH = 0.02


class ExposureProfile(NamedTuple):
    """At each time and undiscounted: the mean owed to us, the mean that we owe, and a quantile of the first."""

    positive: Floats
    negative: Floats
    potential: Floats


@quietly
def exposure_profile(values: ArrayLike, confidence: float = 0.95) -> ExposureProfile:
    """`values` are what the trade is worth to us, net of collateral, with a row a path and a column a time."""
    tail = tail_chance(confidence)
    paths = _as_paths(values)
    owed = np.maximum(paths, 0)
    return ExposureProfile(owed.mean(axis=0), (owed - paths).mean(axis=0), np.quantile(owed, 1 - tail, axis=0))


@quietly
def cva(
    values: ArrayLike,
    years: ArrayLike,
    hazard: HazardLike,
    curve: CurveLike,
    recovery: ArrayLike,
    *,
    wrong_way: ArrayLike = 0,
    other_hazard: HazardLike = 0,
) -> Floats:
    """Today's value of what we lose if the counterparty, whose hazard and recovery these are, defaults.

    `values` are paths as for `exposure_profile`, or one row of expected exposures, at the times `years`. Exposure is
    linear between those and flat before the first. `wrong_way` is the correlation, in a Gaussian copula, of a high
    exposure with an early default. With `other_hazard`, our own, a default counts only if it comes first.
    """
    paths, (times,) = _as_paths(values), as_series(years)
    if len(times) != paths.shape[1] or not (times[0] >= 0 and times[-1] <= LONGEST_YEARS and all(np.diff(times) > 0)):
        raise ValueError(f"Give a time for each column of values, rising from 0 or more to at most {LONGEST_YEARS}.")
    flat_hazard, flat_rate, flat_other, recovery, wrong_way = flat_parts(
        hazard, curve, other_hazard, recovery, wrong_way
    )
    if len(paths) == 1 and np.any(abs(wrong_way) > 0):
        raise ValueError("Wrong-way risk needs the spread of the exposure. Give values with a row for each path.")
    ranked = np.sort(np.maximum(paths.T, 0))
    regular = np.arange(0, times[-1], _WIDEST_PANEL)
    edges = np.unique(np.concatenate([[0], times, regular, knots(times[-1], hazard, curve, other_hazard)]))
    nodes, weights = gauss_nodes(edges)
    losses = np.full(recovery.shape, np.nan)
    for case in np.ndindex(losses.shape):
        theirs, ours = curve_or(hazard, flat_hazard[case]), curve_or(other_hazard, flat_other[case])
        rates = np.diff(cumulative_hazard(theirs, edges)) / np.diff(edges)
        so_far = cumulative_hazard(theirs, nodes)
        chances = weights * rates[:, None] * np.exp(-so_far - cumulative_hazard(ours, nodes))
        worth = chances * discount_factor(curve_or(curve, flat_rate[case]), nodes)
        if wrong_way[case] == 0:
            losses[case] = (worth * np.interp(nodes, times, ranked.mean(axis=1))).sum()
        elif abs(wrong_way[case]) <= 1:
            losses[case] = _dependent_loss(ranked, times, nodes, worth, -np.expm1(-so_far), float(wrong_way[case]))
    return only_where((1 - as_share(recovery)) * losses, ~np.isnan(paths).any())


def dva(
    values: ArrayLike,
    years: ArrayLike,
    hazard: HazardLike,
    curve: CurveLike,
    recovery: ArrayLike,
    *,
    wrong_way: ArrayLike = 0,
    other_hazard: HazardLike = 0,
) -> Floats:
    """The counterparty's CVA on us. `values` are still ours, and so now are `hazard` and `recovery`.

    What we owe is a negative value, in one row of expected exposures too. The trade is worth its value − CVA + DVA.
    """
    return cva(-_as_paths(values), years, hazard, curve, recovery, wrong_way=wrong_way, other_hazard=other_hazard)


def _as_paths(values: ArrayLike) -> Floats:
    paths = np.atleast_2d(numbers(values)[0])
    if paths.ndim > 2 or not paths.size:
        raise ValueError("Give the trade's values with a row a path and a column a time.")
    return paths


def _dependent_loss(
    ranked: Floats, times: Floats, nodes: Floats, worth: Floats, defaulted: Floats, correlation: float
) -> float:
    """A default at a given time shifts the normal score of the exposure, and so reweights the ranked paths."""
    bounds = ndtri(np.linspace(0, 1, ranked.shape[1] + 1))
    loss, on_extremes = 0.0, np.zeros(2)
    for when, weights, so_far in zip(nodes, worth, defaulted, strict=True):
        shift = correlation * ndtri(so_far.clip(1e-300, 1 - 1e-16))[:, None]
        chances = np.diff(ndtr((bounds + shift) / np.sqrt(max(1 - correlation**2, 1e-300))))
        place = np.interp(when, times, np.arange(len(times)))
        before = int(place[0])
        ends = chances @ ranked[before : before + 2].T
        loss += weights @ (ends[:, 0] + (place - before) * (ends[:, -1] - ends[:, 0]))
        # An extreme path that equals its neighbour, as when neither has any exposure, hides nothing beyond it.
        after = ranked[min(before + 1, len(times) - 1)]
        on_extremes += (after[[0, -1]] != after[[1, -2]]) * (weights @ chances[:, [0, -1]])
    return loss if on_extremes.max() <= _MOST_ON_ONE_PATH * worth.sum() else np.nan
