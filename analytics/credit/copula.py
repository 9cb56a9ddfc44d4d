"""The losses of a book of unlike loans under a one-factor Gaussian copula (Andersen, Sidenius and Basu 2003)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from analytics.credit._legs import gauss_nodes
from analytics.credit.losses import as_share, conditional_default_probability
from analytics.numerics.arrays import Floats, frozen
from analytics.numerics.jit import kernel
from analytics.toolkit.checks import tail_chance
from analytics.toolkit.elementwise import numbers, only_where, quietly

_FURTHEST_ECONOMY = 8.5
_NARROWEST_PANEL = 0.02
_NO_CHANCE = 1e-30


class CreditBookLoss(NamedTuple):
    """`unexpected` is the standard deviation. `var` and `es` count from no loss, and so include the expected one."""

    expected: float
    unexpected: float
    var: float
    es: float
    losses: Floats
    probabilities: Floats


@quietly
def credit_book_loss(
    default_probability: ArrayLike,
    recovery: ArrayLike,
    exposure: ArrayLike,
    correlation: ArrayLike,
    confidence: float = 0.999,
    *,
    levels: int = 8192,
) -> CreditBookLoss:
    """The whole distribution, without simulation. One invalid loan makes it all NaN.

    Two borrowers' assets are correlated by the root of the product of their `correlation`s. Losses are exact if they
    are multiples of one amount, at most `levels` of it in all. Otherwise each is split between the nearest of that many
    levels, which keeps the mean and widens the distribution a little.
    """
    tail = tail_chance(confidence)
    if levels < 1:
        raise ValueError("The losses need at least 1 level.")
    chance, recovery, exposure, correlation = map(
        np.atleast_1d, numbers(default_probability, recovery, exposure, correlation)
    )
    if chance.ndim > 1:
        raise ValueError("This takes one book at a time, with a figure for each loan.")
    chance, correlation = as_share(chance), as_share(correlation)
    amounts = only_where(exposure * (1 - as_share(recovery)), exposure >= 0)
    if np.isnan(chance + amounts + correlation).any():
        return CreditBookLoss(np.nan, np.nan, np.nan, np.nan, np.array([np.nan]), np.array([np.nan]))
    at_risk = (amounts > 0) & (chance > 0)
    if not at_risk.any():
        return CreditBookLoss(0.0, 0.0, 0.0, 0.0, np.zeros(1), np.ones(1))
    chance, amounts, correlation = chance[at_risk], amounts[at_risk], correlation[at_risk]

    unit, sizes = _in_units(amounts, levels)
    economies, weights = _economies(chance, correlation)
    chances = conditional_default_probability(chance, correlation, economies[:, None])
    probabilities = _mixture(frozen(chances), frozen(weights), frozen(sizes))
    losses, expected = unit * np.arange(len(probabilities), dtype=np.float64), float(chance @ amounts)
    beyond = np.append(np.cumsum(probabilities[:0:-1])[::-1], 0)
    # The slack keeps a chance that equals 1 − confidence from falling on either side of it by rounding.
    var = float(losses[np.argmax(beyond <= tail * (1 + 1e-9))])
    es = var + float(probabilities @ np.maximum(losses - var, 0)) / tail
    unexpected = float(np.sqrt(probabilities @ (losses - expected) ** 2))
    return CreditBookLoss(expected, unexpected, var, es, losses, probabilities)


def _in_units(amounts: Floats, levels: int) -> tuple[float, Floats]:
    """The largest amount of which all are multiples, if it is coarse enough, and each in those units."""
    finest, distinct = float(amounts.sum()) / levels, np.unique(amounts)
    for parts in range(1, int(distinct[0] / finest * (1 + 1e-9)) + 1):
        unit = float(distinct[0]) / parts
        if np.all(abs(distinct / unit - np.round(distinct / unit)) < 1e-9):
            return unit, np.round(amounts / unit)
    return finest, amounts / finest


def _economies(chance: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """Values of the common factor and their chances. The more it tells of the defaults, the closer they must lie."""
    odds = correlation / (1 - correlation)
    width = np.clip(3 / np.sqrt(odds[correlation < 1].sum()), _NARROWEST_PANEL, 1)
    edges = np.linspace(-_FURTHEST_ECONOMY, _FURTHEST_ECONOMY, int(2 * _FURTHEST_ECONOMY / width) + 2)
    # Near a correlation of 1 a loan's chance is all but a step, which must not fall inside a panel.
    jumps = (ndtri(chance) / np.sqrt(correlation))[odds * width**2 > 9]
    economies, weights = gauss_nodes(np.union1d(edges, jumps[abs(jumps) < _FURTHEST_ECONOMY]))
    weights = weights * np.exp(-(economies**2) / 2)
    return economies.ravel(), weights.ravel() / weights.sum()


@kernel
def _mixture(chances: Floats, weights: Floats, sizes: Floats) -> Floats:
    """Given the economy loans are independent, so each in turn shifts part of the distribution up by its size."""
    count = int(np.ceil(sizes).sum()) + 1
    total, given = np.zeros(count), np.empty(count + 1)
    for economy in range(len(weights)):
        given[:] = 0.0
        given[0], low, high = 1.0, 0, 0
        for loan in range(len(sizes)):
            chance, whole = chances[economy * len(sizes) + loan], int(sizes[loan])
            further = chance * (sizes[loan] - whole)
            for level in range(high, low - 1, -1):
                before = given[level]
                given[level] = before * (1.0 - chance)
                given[level + whole] += before * (chance - further)
                given[level + whole + 1] += before * further
            high += whole + (further > 0.0)
            while given[high] < _NO_CHANCE:
                given[high], high = 0.0, high - 1
            while given[low] < _NO_CHANCE:
                given[low], low = 0.0, low + 1
        for level in range(low, high + 1):
            total[level] += weights[economy] * given[level]
    return total
