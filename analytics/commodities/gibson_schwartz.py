"""Spot and a convenience yield that reverts (Gibson and Schwartz 1990; the second model of Schwartz 1997).

    d spot / spot = (rate − yield) dt + vol dW,    d yield = kappa (theta − yield) dt + sigma dZ,    dW dZ = rho dt

For prices `theta` is the yield's risk-neutral level: the paper's α − λ / κ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp1f1

from analytics.numerics.arrays import Floats
from analytics.toolkit.checks import path_parameters
from analytics.toolkit.elementwise import numbers, only_where, quietly
from analytics.toolkit.reversion import faded_years


class GibsonSchwartzPaths(NamedTuple):
    prices: Floats
    convenience_yields: Floats


@quietly
def gibson_schwartz_futures(
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    convenience_yield: ArrayLike,
    vol: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    rho: ArrayLike,
) -> Floats:
    """The futures price for delivery after `years`, given today's convenience yield."""
    spot, years, rate, convenience_yield, vol, kappa, theta, sigma, rho = numbers(
        spot, years, rate, convenience_yield, vol, kappa, theta, sigma, rho
    )
    carry = (rate - theta) * years - (convenience_yield - theta) * faded_years(kappa, years)
    convexity = (_covariance(years, years, years, vol, kappa, sigma, rho) - vol**2) * years / 2
    return only_where(spot * np.exp(carry + convexity), spot > 0)


@quietly
def gibson_schwartz_vol(
    years: ArrayLike, futures_years: ArrayLike, vol: ArrayLike, kappa: ArrayLike, sigma: ArrayLike, rho: ArrayLike
) -> Floats:
    """The vol at which `black_price` is exact for an option of `years` on a later future (Hilliard and Reis 1998)."""
    years, futures_years, *model = numbers(years, futures_years, vol, kappa, sigma, rho)
    return only_where(np.sqrt(np.maximum(_covariance(years, futures_years, futures_years, *model), 0)))


@quietly
def gibson_schwartz_correlation(
    years: ArrayLike,
    futures_years: ArrayLike,
    other_futures_years: ArrayLike,
    vol: ArrayLike,
    kappa: ArrayLike,
    sigma: ArrayLike,
    rho: ArrayLike,
) -> Floats:
    """That of two futures' log returns over `years`, for `spread_option_price` to value a calendar spread option."""
    years, first, second, *model = numbers(years, futures_years, other_futures_years, vol, kappa, sigma, rho)
    variances = _covariance(years, first, first, *model) * _covariance(years, second, second, *model)
    return only_where(np.clip(_covariance(years, first, second, *model) / np.sqrt(variances), -1, 1), variances > 0)


@quietly
def gibson_schwartz_paths(
    spot: float,
    years: float,
    rate: float,
    convenience_yield: float,
    vol: float,
    kappa: float,
    theta: float,
    sigma: float,
    rho: float,
    *,
    steps: int,
    paths: int,
    seed: int = 0,
) -> GibsonSchwartzPaths:
    """Each has a row per path and a column per time, from today on. Each step is exact, however long."""
    parameters = path_parameters(steps, paths, spot, years, rate, convenience_yield, vol, kappa, theta, sigma, rho)
    if np.isnan(gibson_schwartz_futures(*parameters)):
        return GibsonSchwartzPaths(*np.full((2, paths, steps + 1), np.nan))
    interval, random = years / steps, np.random.default_rng(seed)
    faded, yield_deviation = faded_years(kappa, interval), sigma * np.sqrt(faded_years(2 * kappa, interval))
    variance = interval * gibson_schwartz_vol(interval, interval, vol, kappa, sigma, rho) ** 2
    shared = sigma * faded * (rho * vol - sigma * faded / 2) / yield_deviation if yield_deviation > 0 else 0.0
    own = np.sqrt(np.maximum(variance - shared**2, 0))
    logs, yields = np.zeros((steps + 1, paths)), np.full((steps + 1, paths), float(convenience_yield))
    for step in range(steps):
        yield_shock, own_shock = random.standard_normal((2, paths))
        drift = (rate - theta - vol**2 / 2) * interval - (yields[step] - theta) * faded
        logs[step + 1] = logs[step] + drift + shared * yield_shock + own * own_shock
        yields[step + 1] = yields[step] + kappa * (theta - yields[step]) * faded + yield_deviation * yield_shock
    return GibsonSchwartzPaths(spot * np.exp(logs.T), yields.T)


def _covariance(years: Floats, first: Floats, second: Floats, *model: Floats) -> Floats:
    """The annual covariance of two futures' log returns over `years`.

    A future with t years left moves by vol dW − sigma faded_years(t) dZ. The paper's integrals of that divide by
    kappa³ and cancel as it falls; written as confluent hypergeometric functions they hold down to 0.
    """
    vol, kappa, sigma, rho = model
    decay = kappa * years
    mean_faded = years * hyp1f1(1, 3, -decay) / 2
    mean_faded_square = years**2 * (2 * hyp1f1(1, 4, -2 * decay) - hyp1f1(1, 4, -decay)) / 3
    # A future's faded years are those it has at the end, plus a share of those until the end.
    base, other_base = faded_years(kappa, first - years), faded_years(kappa, second - years)
    share, other_share = np.exp(-kappa * (first - years)), np.exp(-kappa * (second - years))
    total = base + other_base + (share + other_share) * mean_faded
    product = base * other_base + (base * other_share + other_base * share) * mean_faded
    covariance = vol**2 - rho * vol * sigma * total + sigma**2 * (product + share * other_share * mean_faded_square)
    is_model = (vol >= 0) & (kappa >= 0) & (sigma >= 0) & (np.abs(rho) <= 1)
    return only_where(covariance, is_model, years >= 0, first >= years, second >= years)
