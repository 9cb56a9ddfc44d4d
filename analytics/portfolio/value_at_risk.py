"""What a portfolio may lose, and how much of that each asset brings (Euler's allocation; Tasche 1999)."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from analytics.numerics.arrays import Flags, Floats
from analytics.portfolio.inputs import as_covariance, as_table, by_asset
from analytics.series import scenarios
from analytics.series.realized import TRADING_DAYS_PER_YEAR as YEAR
from analytics.toolkit.checks import tail_chance
from analytics.toolkit.elementwise import numbers, only_where, quietly


class RiskByAsset(NamedTuple):
    """In the units of the weights, with losses positive. The vol is annual. Contributions add up to their total."""

    vol: float
    var: float
    es: float
    vol_contributions: Floats
    var_contributions: Floats
    es_contributions: Floats
    incremental_var: Floats  # the VaR less what it would be with that asset sold for cash
    observations: int | None = None  # the days of history used


def portfolio_variance(weights: ArrayLike, covariance: ArrayLike) -> Floats:
    """Of one portfolio, or of each row of weights. NaN only if an asset that is held has no variance."""
    matrix = as_covariance(covariance)
    held = by_asset(weights, "weights", covariance, stacked=True)
    variance = ((held @ np.nan_to_num(matrix)) * held).sum(axis=-1)
    return only_where(np.maximum(variance, 0), ((held == 0) | ~np.isnan(matrix.diagonal())).all(axis=-1))


@quietly
def normal_portfolio_risk(
    weights: ArrayLike,
    covariance: ArrayLike,
    confidence: float = 0.95,
    *,
    days: float = 1,
    expected_returns: ArrayLike | None = None,
) -> RiskByAsset:
    """Over so many trading days, if returns are jointly normal. The inputs are annual, and means default to 0."""
    tail = tail_chance(confidence)
    matrix, amounts = as_covariance(covariance), by_asset(weights, "weights", covariance)
    means = 0 if expected_returns is None else by_asset(expected_returns, "expected returns", covariance)
    held, years = amounts != 0, days / YEAR if 0 <= days < np.inf else np.nan
    gains, amounts, matrix = (amounts * means * years)[held], amounts[held], matrix[np.ix_(held, held)]
    shares = amounts * (matrix @ amounts)
    vol = np.sqrt(np.maximum(shares.sum(), 0))
    vols = np.zeros_like(shares) if vol == 0 else shares / vol
    vols_without = np.sqrt(np.maximum(vol**2 - 2 * shares + amounts**2 * matrix.diagonal(), 0))
    score = NormalDist().inv_cdf(confidence)
    to_var, to_es = score * np.sqrt(years), NormalDist().pdf(score) / tail * np.sqrt(years)
    parts = vols, to_var * vols - gains, to_es * vols - gains, to_var * (vol - vols_without) - gains
    return _by_asset(held, float(vol), float(to_var * vol - gains.sum()), float(to_es * vol - gains.sum()), parts)


@quietly
def historical_portfolio_risk(
    weights: ArrayLike, returns: ArrayLike, confidence: float = 0.95, *, filtered: bool = False
) -> RiskByAsset:
    """Over one day, from the days on which every asset held has a return. NaN if those leave no whole day in the tail.

    `filtered` first rescales each return from its day's EWMA vol to the latest (Hull and White 1998).
    """
    tail = tail_chance(confidence)
    table, amounts = as_table(returns), by_asset(weights, "weights", returns)
    held = amounts != 0
    table = table[:, held]
    if filtered:
        for column in table.T:
            if (seen := ~np.isnan(column)).any():
                scores, latest_vol = scenarios.filtered(column[seen])
                column[seen] = scores * latest_vol
    pnls = table * amounts[held]
    pnls = pnls[~np.isnan(pnls).any(axis=1)]
    count = len(pnls)
    if round(count * tail, 9) < 1:
        return _by_asset(held, np.nan, np.nan, np.nan, (np.full(held.sum(), np.nan),) * 4, count)
    total, even = pnls.sum(axis=1), np.full(count, 1 / count)
    whole, vol = scenarios.tail_of(total, even, confidence), float(np.sqrt(YEAR) * total.std(ddof=1))
    without = np.array([scenarios.tail_of(total - own, even, confidence).var for own in pnls.T])
    parts = (
        vol * _slopes(pnls, even),
        -_pnls_given_total(pnls, -whole.var, tail),
        -whole.weights @ pnls,
        whole.var - without,
    )
    return _by_asset(held, vol, whole.var, whole.es, parts, count)


@quietly
def liquidity_adjusted_var(
    var: ArrayLike, position: ArrayLike, bid_ask: ArrayLike, *, bid_ask_vol: ArrayLike = 0, deviations: ArrayLike = 3
) -> Floats:
    """VaR plus half of a bid-ask spread that has widened by so many deviations (Bangia and others 1999).

    The spread and its standard deviation are shares of the price, and `position` is in the units of `var`.
    """
    var, position, bid_ask, bid_ask_vol, deviations = numbers(var, position, bid_ask, bid_ask_vol, deviations)
    cost = abs(position) * (bid_ask + deviations * bid_ask_vol) / 2
    return only_where(var + cost, bid_ask >= 0, bid_ask_vol >= 0, deviations >= 0)


def _pnls_given_total(pnls: Floats, total: float, tail: float) -> Floats:
    """The one day at the quantile is mostly noise, so regress on those near it in rank (Hallerbach 2003)."""
    count = len(pnls)
    ranked = pnls[np.argsort(pnls.sum(axis=1), kind="stable")]
    bandwidth = 1.06 * count**-0.2  # Silverman's rule
    nearness = np.exp(-(((scenarios.even_scores(count) - ndtri(tail)) / bandwidth) ** 2) / 2)
    nearness /= nearness.sum()
    means: Floats = nearness @ ranked
    return means + _slopes(ranked, nearness) * (total - float(means.sum()))


def _slopes(pnls: Floats, chances: Floats) -> Floats:
    """Of each asset's profit on the total. They add up to 1, unless the total never moves."""
    centred = pnls - chances @ pnls
    covariances: Floats = (chances * centred.sum(axis=1)) @ centred
    variance = float(covariances.sum())
    return covariances / variance if variance > 0 else np.zeros_like(covariances)


def _by_asset(
    held: Flags, vol: float, var: float, es: float, parts: tuple[Floats, ...], observations: int | None = None
) -> RiskByAsset:
    rows = np.zeros((4, len(held)))
    rows[:, held] = parts
    return RiskByAsset(vol, var, es, rows[0], rows[1], rows[2], rows[3], observations)
