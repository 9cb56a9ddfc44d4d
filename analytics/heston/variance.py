"""Variance as it is traded: realized, forward, and the fair strike of a swap. All are annual variances, not vols."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.european.implied import implied_vol
from analytics.numerics.arrays import Floats, as_series, broadcast
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.smiles.model_free import model_free_vol
from analytics.smiles.quotes import Quotes
from analytics.toolkit.elementwise import numbers, only_where, quietly


class VarianceStrip(NamedTuple):
    variance: float
    coverage: float  # the share of a flat smile's variance that these strikes would capture; a skew loses more


@quietly
def realized_variance(prices: ArrayLike, *, periods_per_year: float = TRADING_DAYS_PER_YEAR) -> float:
    """The mean squared log return of one series, a year, with no mean taken out: what a variance swap pays on.

    The return across a missing price is taken whole, and counts for all the periods that it spans.
    """
    [series] = as_series(prices)
    known = np.flatnonzero(np.isfinite(series))
    if len(known) < 2 or series[known].min() <= 0 or not 0 < periods_per_year < math.inf:
        return math.nan
    return float(periods_per_year * np.sum(np.diff(np.log(series[known])) ** 2) / (known[-1] - known[0]))


@quietly
def forward_variance(near_years: ArrayLike, near_vol: ArrayLike, far_years: ArrayLike, far_vol: ArrayLike) -> Floats:
    """The variance between two expiries that their vols imply; NaN where total variance falls, an arbitrage."""
    near_years, near_vol, far_years, far_vol = numbers(near_years, near_vol, far_years, far_vol)
    variance = (far_vol**2 * far_years - near_vol**2 * near_years) / (far_years - near_years)
    return only_where(variance, variance >= 0, near_vol >= 0, far_vol >= 0, near_years >= 0, far_years > near_years)


@quietly
def heston_forward_variance(years: ArrayLike, v0: ArrayLike, kappa: ArrayLike, theta: ArrayLike) -> Floats:
    """The instantaneous variance expected `years` from now."""
    years, v0, kappa, theta = numbers(years, v0, kappa, theta)
    return only_where(theta + (v0 - theta) * np.exp(-kappa * years), years >= 0, v0 >= 0, kappa >= 0, theta >= 0)


@quietly
def heston_variance_swap_strike(years: ArrayLike, v0: ArrayLike, kappa: ArrayLike, theta: ArrayLike) -> Floats:
    """Its mean from now to `years`, which is the fair strike of a continuously sampled swap (Gatheral 2006)."""
    years, v0, kappa, theta = numbers(years, v0, kappa, theta)
    return only_where(theta + (v0 - theta) * exprel(-kappa * years), years >= 0, v0 >= 0, kappa >= 0, theta >= 0)


@quietly
def variance_swap_strike(
    price: ArrayLike, forward: float, strike: ArrayLike, years: float, rate: float, is_call: ArrayLike
) -> VarianceStrip:
    """The fair strike from one expiry's option prices, whatever the model (Demeterfi, Derman, Kamal and Zou 1999).

    It is the integral that a VIX sums, with vol interpolated between strikes and nothing added beyond them. Prices
    that imply no vol are skipped, and of a call and a put at one strike the one out of the money is taken.
    Both figures are NaN without strikes on each side of the forward.
    """
    if any(np.ndim(each) for each in (forward, years, rate)):
        raise ValueError("A strip is of one expiry. Give one forward, years and rate, or call this for each expiry.")
    shape, (price, strike, is_call) = broadcast(price, strike, is_call=is_call)
    if sum(length > 1 for length in shape) > 1:
        raise ValueError("A strip is of one expiry. Give its prices and strikes as one list each.")
    vol, log_moneyness = implied_vol(price, forward, strike, years, rate, is_call)[0], np.log(strike / forward)
    preferred = np.argsort(is_call != (log_moneyness >= 0), kind="stable")
    usable = preferred[vol[preferred] > 0]
    log_moneyness, first = np.unique(log_moneyness[usable], return_index=True)
    if len(first) < 2 or not log_moneyness[0] < 0 < log_moneyness[-1]:
        return VarianceStrip(math.nan, math.nan)
    vol = vol[usable[first]]
    quotes = Quotes(np.zeros(len(vol), np.int64), log_moneyness, vol, np.zeros(len(vol)))
    [fair_vol], [coverage] = model_free_vol(quotes, np.array([years]), np.interp([0.0], log_moneyness, vol))
    return VarianceStrip(float(fair_vol**2), float(coverage))
