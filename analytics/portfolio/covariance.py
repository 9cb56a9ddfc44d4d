"""The covariance of many assets, from daily returns with gaps and perhaps fewer days than assets."""

from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats
from analytics.portfolio._repair import repaired
from analytics.portfolio.inputs import NEGLIGIBLE, as_table
from analytics.series.realized import TRADING_DAYS_PER_YEAR as YEAR
from analytics.toolkit.elementwise import quietly

MIN_DAYS = 20
Target = Literal["market", "constant-correlation"]


class _Estimate(NamedTuple):
    """`vols` are daily and cover every asset. The rest covers those that `move`."""

    vols: Floats
    move: Flags
    seen: Flags
    correlation: Floats
    target: Floats
    shrinkage: float


def covariance_matrix(
    returns: ArrayLike, *, shrinkage: float | None = None, target: Target = "market", min_days: int = MIN_DAYS
) -> Floats:
    """Annual covariance from daily returns, positive semi-definite, with correlations shrunk towards a target.

    The target is what the assets' average return alone explains (Ledoit and Wolf 2003), or one correlation for all
    (2004). `shrinkage` runs from 0, the sample, to 1, and by default is estimated. Each pair uses the days on which
    both have a return. An asset with fewer than `min_days` gets NaN, and a pair with fewer gets the target.
    """
    if shrinkage is not None and not 0 <= shrinkage <= 1:
        raise ValueError(f"A shrinkage of {shrinkage} is out of range. Give one from 0 to 1, or None to estimate it.")
    found = _estimate(returns, target, min_days)
    share = found.shrinkage if shrinkage is None else shrinkage
    correlation = np.eye(len(found.vols))
    shrunk = share * found.target + (1 - share) * repaired(found.correlation, found.seen)
    correlation[np.ix_(found.move, found.move)] = (shrunk + shrunk.T) / 2
    np.fill_diagonal(correlation, 1)
    return YEAR * np.outer(found.vols, found.vols) * correlation


def covariance_shrinkage(returns: ArrayLike, *, target: Target = "market", min_days: int = MIN_DAYS) -> float:
    """The share of the way to its target, from 0 to 1, that `covariance_matrix` goes by default."""
    return _estimate(returns, target, min_days).shrinkage


@quietly
def _estimate(returns: ArrayLike, kind: Target, min_days: int) -> _Estimate:
    if kind not in get_args(Target):
        raise ValueError("target is 'market' or 'constant-correlation'.")
    if min_days < 3:
        raise ValueError("A correlation needs at least 3 days. Give a larger min_days.")
    table = as_table(returns)
    seen = ~np.isnan(table)
    days = seen.sum(axis=0)
    centred = np.where(seen, table - np.nansum(table, axis=0) / days, 0)
    squares = (centred**2).sum(axis=0)
    # The mean of equal returns is off by a rounding, which would pass for a vol and have correlations.
    squares[squares <= NEGLIGIBLE**2 * np.nansum(table**2, axis=0)] = 0
    vols = np.where(days >= min_days, np.sqrt(squares / (days - 1)), np.nan)
    move = vols > 0
    centred, seen, variances = centred[:, move], seen[:, move], (squares / days)[move]
    scores, present = centred / np.sqrt(variances), seen.astype(np.float64)

    # Entry (i, j) of each is a mean over the days that assets i and j share.
    shared = present.T @ present
    mean, square, product = (a.T @ b / shared for a, b in ((scores, present), (scores**2, present), (scores, scores)))
    spread = square - mean**2
    correlation = (product - mean * mean.T) / np.sqrt(spread * spread.T)
    measured = (shared >= min_days) & (np.minimum(spread, spread.T) > NEGLIGIBLE) & ~np.eye(len(shared), dtype=bool)
    if kind == "market":
        target, moment = _market_target(scores, seen, centred.sum(axis=1))
    else:
        # No matrix of n assets has a mean correlation below −1 / (n − 1), but pairs from different days may.
        average = max(correlation[measured].mean(), -1 / (len(shared) - 1)) if measured.any() else 0.0
        target, moment = np.full_like(shared, average), average * (scores**3).T @ scores
    np.fill_diagonal(target, 1)
    correlation = np.where(measured, correlation, target)

    # The papers' (π − ρ) / T and γ, with each pair's own T. Their diagonals cancel.
    size = np.outer(variances, variances)
    noise = (scores**2).T @ scores**2 / shared - product**2
    noise_in_target = moment / shared - target * product
    error = (size * (noise - noise_in_target) / shared)[measured].sum()
    misfit = (size * (correlation - target) ** 2).sum()
    shrinkage = float(np.clip(error / misfit, 0, 1)) if misfit > NEGLIGIBLE**2 * size.sum() else 0.0
    return _Estimate(vols, move, seen, correlation, target, shrinkage)


def _market_target(scores: Floats, seen: Flags, totals: Floats) -> tuple[Floats, Floats]:
    """The correlations that one factor implies, and the fourth moments through which they share the sample's noise."""
    breadth = seen.sum(axis=1, keepdims=True)
    # An index may go back years before the shares do, and the average of the few that traded then is no market.
    broad = seen & (2 * breadth >= (seen * breadth).max(axis=0, initial=0))
    own, factor = _standardised(scores, broad), _standardised(totals[:, None] / breadth, broad)
    loadings = (own * factor).sum(axis=0) / broad.sum(axis=0)
    target, both = np.outer(loadings, loadings), scores * factor
    return target, 2 * loadings * ((scores * both).T @ scores) - target * (both.T @ both)


def _standardised(values: Floats, days: Flags) -> Floats:
    """Each column over its own days, and 0 on the others."""
    centred = np.where(days, values - np.where(days, values, 0).sum(axis=0) / days.sum(axis=0), 0)
    deviations = np.sqrt((centred**2).sum(axis=0) / days.sum(axis=0))
    return np.where(deviations > 0, centred / deviations, 0)
