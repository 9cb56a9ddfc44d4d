"""Risk and performance of a series of daily returns, alone and against a market."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers, as_series, broadcast, frozen
from analytics.numerics.jit import kernel
from analytics.series.quantiles import rolling_quantiles
from analytics.series.realized import TRADING_DAYS_PER_YEAR as YEAR


class Risk(NamedTuple):
    """Returns, vols and ratios are annual. Drawdown and the four one-day losses are positive shares of value."""

    geometric_return: Floats
    arithmetic_return: Floats
    return_vol: Floats
    sharpe: Floats
    sortino: Floats
    max_drawdown: Floats
    calmar: Floats
    historical_var: Floats
    historical_es: Floats
    parametric_var: Floats
    parametric_es: Floats
    market_observations: Floats
    beta: Floats
    alpha: Floats
    r_squared: Floats
    beta_std_error: Floats
    treynor: Floats
    tracking_error: Floats
    information_ratio: Floats


def risk_measures(returns: ArrayLike, market_returns: ArrayLike, rate: float, confidence: float = 0.95) -> Risk:
    """Of one series of simple daily returns. Days on which it is NaN are skipped; `rate` is continuous."""
    if not 0.5 <= confidence < 1:
        raise ValueError(f"A confidence of {confidence} is out of range. Give one from 0.5 to below 1, such as 0.95.")
    _, (own, market) = broadcast(*as_series(returns, market_returns))
    known = np.isfinite(own)
    if known.sum() < 3:
        raise ValueError("Risk measures need at least 3 returns.")
    window = np.array([0]), np.array([known.sum()])
    return Risk(
        *(values[0] for values in rolling_risk(own[known], market[known], *window, np.array([rate]), confidence))
    )


def rolling_risk(
    returns: Floats, market: Floats, starts: Integers, stops: Integers, rate: Floats, confidence: float
) -> Risk:
    """Over each window `[start:stop]`, with a rate for each. Only `market` may hold NaN."""
    if not len(starts):  # A short history is spared the compiler.
        return Risk(*np.empty((len(Risk._fields), 0)))
    hurdle, tail = np.expm1(rate / YEAR), 1 - confidence
    sums = _window_sums(
        frozen(returns), frozen(market), frozen(hurdle), frozen(starts, np.int64), frozen(stops, np.int64)
    )
    growth, mean, deviation, downside, drawdown, pairs, own_mean, market_mean, own_squares, cross, market_squares = sums
    (quantile,), (tail_mean,) = rolling_quantiles(returns, starts, stops, [tail])
    z = NormalDist().inv_cdf(confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        geometric, beta = growth ** (YEAR / (stops - starts)) - 1, cross / market_squares
        unexplained = np.maximum(own_squares - beta * cross, 0)
        tracking = np.sqrt(YEAR * np.maximum(own_squares - 2 * cross + market_squares, 0) / (pairs - 1))
        measures = Risk(
            geometric_return=geometric,
            arithmetic_return=YEAR * mean,
            return_vol=math.sqrt(YEAR) * deviation,
            sharpe=math.sqrt(YEAR) * (mean - hurdle) / deviation,
            sortino=math.sqrt(YEAR) * (mean - hurdle) / downside,
            max_drawdown=drawdown,
            calmar=geometric / drawdown,
            historical_var=-quantile,
            historical_es=-tail_mean,
            parametric_var=z * deviation - mean,
            parametric_es=deviation * NormalDist().pdf(z) / tail - mean,
            market_observations=pairs,
            beta=beta,
            alpha=YEAR * (own_mean - hurdle - beta * (market_mean - hurdle)),
            r_squared=1 - unexplained / own_squares,
            beta_std_error=np.sqrt(unexplained / (pairs - 2) / market_squares),
            treynor=YEAR * (own_mean - hurdle) / beta,
            tracking_error=tracking,
            information_ratio=YEAR * (own_mean - market_mean) / tracking,
        )
    return Risk(*(np.where(np.isfinite(values), values, np.nan) for values in measures))


@kernel
def _window_sums(returns: Floats, market: Floats, hurdles: Floats, starts: Integers, stops: Integers) -> Floats:
    sums = np.empty((11, len(starts)))
    for window in range(len(starts)):
        days, count = range(starts[window], stops[window]), stops[window] - starts[window]
        growth, peak, lowest, mean, pairs, own_mean, market_mean = 1.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0
        for day in days:
            growth *= 1.0 + returns[day]
            peak = max(peak, growth)
            lowest, mean = min(lowest, growth / peak), mean + returns[day]
            if market[day] == market[day]:
                pairs, own_mean, market_mean = pairs + 1.0, own_mean + returns[day], market_mean + market[day]
        mean, own_mean, market_mean = mean / count, own_mean / pairs, market_mean / pairs
        squares = shortfalls = own_squares = cross = market_squares = 0.0
        for day in days:
            squares += (returns[day] - mean) ** 2
            shortfalls += min(returns[day] - hurdles[window], 0.0) ** 2
            if market[day] == market[day]:
                own, other = returns[day] - own_mean, market[day] - market_mean
                own_squares += own * own
                cross += own * other
                market_squares += other * other
        alone = (growth, mean, math.sqrt(squares / (count - 1)), math.sqrt(shortfalls / count), 1.0 - lowest)
        for place, value in enumerate(alone + (pairs, own_mean, market_mean, own_squares, cross, market_squares)):  # noqa: RUF005
            sums[place, window] = value
    return sums
