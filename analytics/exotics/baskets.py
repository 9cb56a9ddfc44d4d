"""Options on a weighted sum of lognormal prices.

`spot`, `dividend_yield`, `vol` and `weights` have the assets on their last axis. `correlation` is one matrix, or one
number for every pair.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.exotics._engine import POINTS_AT_ONCE, Tally, highest_total_vol
from analytics.numerics.arrays import Flags, Floats
from analytics.toolkit.black import black_price
from analytics.toolkit.checks import check_paths, correlation_matrix
from analytics.toolkit.elementwise import are_known, numbers, only_where, quietly, with_side


class _Basket(NamedTuple):
    side: Floats
    strike: Floats
    discount: Floats
    forwards: Floats  # of each holding
    deviations: Floats
    correlation: Floats
    is_valid: Flags


@quietly
def approximate_basket_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    weights: ArrayLike,
    correlation: ArrayLike,
) -> Floats:
    """Takes the basket as lognormal, with its true mean and variance (Levy 1992). NaN with a negative weight.

    It is close for like vols and high correlations, and can be several percent off otherwise.
    """
    basket = _read(spot, strike, years, rate, dividend_yield, vol, is_call, weights, correlation)
    forward = basket.forwards.sum(axis=-1)
    shares = basket.forwards / forward[..., None]
    covariance = np.expm1(basket.deviations[..., None] * basket.correlation * basket.deviations[..., None, :])
    variance = np.log1p(np.maximum(np.einsum("...i,...ij,...j", shares, covariance, shares), 0))
    mean = black_price(forward, basket.strike, 1, 0, np.sqrt(variance), basket.side > 0)
    return only_where(basket.discount * mean, basket.is_valid, (basket.forwards >= 0).all(axis=-1))


@quietly
def simulated_basket_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    weights: ArrayLike,
    correlation: ArrayLike,
    *,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """Weights and strike may have either sign. If no weight is negative, the geometric basket is a control variate."""
    check_paths(paths)
    basket = _read(spot, strike, years, rate, dividend_yield, vol, is_call, weights, correlation)
    assets, tally = len(basket.correlation), Tally(basket.side.size)
    is_drawn = basket.is_valid & (basket.deviations.max(axis=-1) <= highest_total_vol(paths))
    strengths, factors = np.linalg.eigh(np.nan_to_num(basket.correlation))
    mixing = (factors * np.sqrt(np.maximum(strengths, 0))) @ factors.T  # unlike Cholesky's, it may be singular
    generator, size = np.random.default_rng(seed), max(1, POINTS_AT_ONCE // assets)
    for start in range(0, paths, size):
        shocks = generator.standard_normal((min(size, paths - start), assets)) @ mixing
        for option in np.flatnonzero(is_drawn):
            tally.add(int(option), _payoffs(basket, np.unravel_index(option, basket.side.shape), shocks))
    return tally.estimate(basket.discount)


def _payoffs(basket: _Basket, at: tuple[np.intp, ...], shocks: Floats) -> Floats:
    side, strike, forwards, deviations = basket.side[at], basket.strike[at], basket.forwards[at], basket.deviations[at]
    paid: Floats = np.maximum(side * (np.exp(deviations * (shocks - deviations / 2)) @ forwards - strike), 0)
    forward = forwards.sum()
    if forwards.min() >= 0 and forward > 0 and strike > 0:
        loadings = deviations * forwards / forward
        variance = max(loadings @ basket.correlation @ loadings, 0)
        paid -= np.maximum(side * (forward * np.exp(shocks @ loadings - variance / 2) - strike), 0)
        paid += black_price(forward, strike, 1, 0, np.sqrt(variance), side > 0)
    return paid


def _read(*arguments: ArrayLike) -> _Basket:
    spot, strike, years, rate, dividend_yield, vol, is_call, weights, correlation = arguments
    holdings = [np.atleast_1d(each) for each in numbers(spot, dividend_yield, vol, weights)]
    terms = [each[..., None] for each in with_side(is_call, strike, years, rate)]
    columns = np.broadcast_arrays(*holdings, *terms)
    spot, dividend_yield, vol, weights, side, strike, years, rate = columns
    matrix = correlation_matrix(correlation, spot.shape[-1])
    is_asset = are_known(*columns) & (spot > 0) & (vol >= 0) & (years >= 0)
    is_valid = np.asarray(is_asset.all(axis=-1) & ~np.isnan(matrix).any())
    forwards, discount = weights * spot * np.exp((rate - dividend_yield) * years), np.exp(-rate * years)
    return _Basket(side[..., 0], strike[..., 0], discount[..., 0], forwards, vol * np.sqrt(years), matrix, is_valid)
