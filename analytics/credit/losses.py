"""Losses from default over one period: of a loan, and of a pool of very many small ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly


class CreditLoss(NamedTuple):
    """The loss's mean and its standard deviation."""

    expected: Floats
    unexpected: Floats


@quietly
def credit_loss(
    default_probability: ArrayLike, recovery: ArrayLike, exposure: ArrayLike = 1, *, recovery_vol: ArrayLike = 0
) -> CreditLoss:
    """Of each loan alone (Ong 1999). `recovery_vol` is the standard deviation of the share recovered."""
    chance, recovery, exposure, vol = numbers(default_probability, recovery, exposure, recovery_vol)
    chance, loss = as_share(chance), 1 - as_share(recovery)
    deviation = np.sqrt(chance * (1 - chance) * loss**2 + chance * vol**2)
    return CreditLoss(*(only_where(exposure * each, exposure >= 0, vol >= 0) for each in (chance * loss, deviation)))


@quietly
def large_pool_loss_quantile(
    default_probability: ArrayLike, recovery: ArrayLike, correlation: ArrayLike, confidence: ArrayLike = 0.999
) -> Floats:
    """The share of the pool's exposure that losses stay within, at this confidence (Vasicek 2002).

    `correlation` is between any two borrowers' assets. Less the expected loss, this is the core of Basel's capital.
    """
    chance, recovery, correlation, confidence = map(
        as_share, numbers(default_probability, recovery, correlation, confidence)
    )
    defaults = conditional_default_probability(chance, correlation, -ndtri(confidence))
    return only_where((1 - recovery) * defaults, confidence > 0, confidence < 1)


@quietly
def large_pool_loss_cdf(
    default_probability: ArrayLike, recovery: ArrayLike, correlation: ArrayLike, loss: ArrayLike
) -> Floats:
    """The chance that the same pool loses no more than this share of its exposure."""
    chance, recovery, correlation, loss = numbers(default_probability, recovery, correlation, loss)
    chance, worst, correlation = as_share(chance), 1 - as_share(recovery), as_share(correlation)
    between = ndtr((np.sqrt(1 - correlation) * ndtri(loss / worst) - ndtri(chance)) / np.sqrt(correlation))
    is_certain = (correlation == 0) | (chance == 0) | (chance == 1)
    cases = [loss < 0, loss >= worst, is_certain, correlation == 1]
    cdf = np.select(cases, [0.0, 1.0, 1.0 * (loss >= chance * worst), 1 - chance], between)
    return only_where(cdf, ~np.isnan(chance + worst + correlation + loss))


def conditional_default_probability(chance: Floats, correlation: Floats, economy: Floats) -> Floats:
    """Given the standard normal factor that all borrowers share, which is low in bad times."""
    margin = ndtri(chance) - np.sqrt(correlation) * economy
    return np.where((margin == 0) & (correlation == 1), 0, ndtr(margin / np.sqrt(1 - correlation)))


def as_share(values: Floats) -> Floats:
    return only_where(values, values >= 0, values <= 1)
