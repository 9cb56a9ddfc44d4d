"""Options under GARCH(1,1), by Duan's (1995) locally risk-neutral measure."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.numerics.arrays import Floats, broadcast, shaped
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.toolkit.black import black_price
from analytics.toolkit.checks import check_paths
from analytics.toolkit.elementwise import quietly

_MOST_ERRORS = 5  # standard errors by which the paths' mean may miss the forward


@quietly
def garch_option_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    is_call: ArrayLike,
    omega: float,
    alpha: float,
    beta: float,
    next_variance: float,
    *,
    risk_premium: float = 0.0,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """European prices by simulation. The four daily parameters are the first four fields of a `Garch`.

    A day's log return is its carry − h / 2 + √h z, and then h′ = omega + alpha h (z − risk_premium)² + beta h, where
    `risk_premium` is the real world's excess return a day over √h. A year has 252 days, and the last may be a part.
    Both figures are NaN where the variance explodes, so that the paths no longer average to the forward.
    """
    model = (omega, alpha, beta, next_variance, risk_premium)
    if any(np.ndim(each) for each in model):
        raise ValueError("This takes one GARCH model. Give single numbers for its parameters, or call it for each.")
    check_paths(paths)
    shape, (spot, strike, years, rate, dividend_yield, is_call) = broadcast(
        spot, strike, years, rate, dividend_yield, is_call=is_call
    )
    forward, days = spot * np.exp((rate - dividend_yield) * years), years * TRADING_DAYS_PER_YEAR
    is_valid = (spot > 0) & (strike > 0) & (days >= 0) & np.isfinite(forward + strike + days + rate + dividend_yield)
    is_valid &= np.isfinite(model).all() and min(model[:4]) >= 0
    whole_days = np.where(is_valid, np.maximum(np.ceil(days) - 1, 0), -1)
    estimates, generator = np.full((2, len(spot)), np.nan), np.random.default_rng(seed)
    growth, variance = np.zeros((2, paths // 2)), np.full((2, paths // 2), float(next_variance))  # antithetic rows
    for day in range(int(whole_days.max(initial=-1)) + 1):
        for row in np.flatnonzero(whole_days == day):
            last_vol = np.sqrt(variance * (days[row] - day))
            estimates[:, row] = _mean_payoff(forward[row], strike[row], is_call[row], growth, last_vol)
        shock = generator.standard_normal(paths // 2) * np.array([[1.0], [-1.0]])
        growth += np.sqrt(variance) * shock - variance / 2
        variance = omega + (alpha * (shock - risk_premium) ** 2 + beta) * variance
    return Estimate(*(shaped(np.exp(-rate * years) * each, shape) for each in estimates))


def _mean_payoff(forward: float, strike: float, is_call: bool, growth: Floats, last_vol: Floats) -> tuple[float, float]:
    """And its standard error. The last day is lognormal given its variance, and so needs no draw.

    Only the option out of the money is simulated. The other, which would be noisier, follows by parity.
    """
    reached = forward * np.exp(np.maximum(growth, -500))  # Black's formula refuses a forward of 0.
    pairs = black_price(reached, strike, 1.0, 0.0, last_vol, strike > forward).mean(axis=0)
    # Where variance explodes, the mean rests on paths too rare to draw, and the error bar would lie.
    means = reached.mean(axis=0) / forward
    if not abs(means.mean() - 1) <= _MOST_ERRORS * means.std() / math.sqrt(len(means)) + 1e-12:
        return math.nan, math.nan
    intrinsic = max(forward - strike if is_call else strike - forward, 0.0)
    return float(intrinsic + pairs.mean()), float(pairs.std(ddof=1) / math.sqrt(len(pairs)))
