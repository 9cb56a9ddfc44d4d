"""Seeded simulation under geometric Brownian motion."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import is_valid_option
from analytics.numerics.arrays import Flags, Floats, broadcast, frozen, shaped
from analytics.numerics.jit import kernel

_FEWEST_FAR_PATHS = 50


class Estimate(NamedTuple):
    price: Floats
    standard_error: Floats


def gbm_paths(spot: float, years: float, drift: float, vol: float, *, steps: int, paths: int, seed: int = 0) -> Floats:
    """A row per path and a column per time, from spot on. Each step is exact, however long."""
    if steps < 1 or paths < 1:
        raise ValueError("Simulation needs at least 1 step and 1 path.")
    interval = years / steps
    shocks = np.random.default_rng(seed).standard_normal((paths, steps))
    log_returns = (drift - vol**2 / 2) * interval + vol * math.sqrt(interval) * shocks
    prices: Floats = spot * np.exp(np.hstack([np.zeros((paths, 1)), np.cumsum(log_returns, axis=1)]))
    return prices


def monte_carlo_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    paths: int = 200_000,
    seed: int = 0,
    reduce_variance: bool = True,
) -> Estimate:
    """European prices. Variance is reduced by antithetic pairs, with the final spot as a control variate.

    Both figures are NaN where the vol is so high that the price rests on paths too rare to draw.
    """
    if paths < 10:
        raise ValueError("An estimate needs at least 10 paths.")
    shape, (spot, strike, years, rate, dividend_yield, vol, is_call) = broadcast(
        spot, strike, years, rate, dividend_yield, vol, is_call=is_call
    )
    shocks = frozen(np.random.default_rng(seed).standard_normal(paths // 2 if reduce_variance else paths))
    estimates = _estimate(spot, strike, years, rate, dividend_yield, vol, is_call, shocks, bool(reduce_variance))
    # Half of the mean lies beyond as many deviations as the total vol. If hardly a path gets there, the error bar lies.
    is_unseen = vol * np.sqrt(np.maximum(years, 0)) > NormalDist().inv_cdf(1 - min(0.01, _FEWEST_FAR_PATHS / paths))
    estimates[:, is_unseen] = np.nan
    return Estimate(*(shaped(values, shape) for values in estimates))


@kernel
def _estimate(
    spots: Floats,
    strikes: Floats,
    times: Floats,
    rates: Floats,
    yields: Floats,
    vols: Floats,
    calls: Flags,
    shocks: Floats,
    reduce: bool,
) -> Floats:
    estimates, count = np.empty((2, len(spots))), len(shocks)
    for row in range(len(spots)):
        forward = spots[row] * math.exp((rates[row] - yields[row]) * times[row])
        deviation, side = vols[row] * math.sqrt(times[row]), 1.0 if calls[row] else -1.0
        # Sums are of differences from the payoff at the forward, which keeps their squares from cancelling.
        centre = max(0.0, side * (forward - strikes[row]))
        payoff = control = payoff_squares = cross = control_squares = 0.0
        for shock in shocks:
            final = forward * math.exp(deviation * (shock - 0.5 * deviation))
            mirrored = forward * math.exp(deviation * (-shock - 0.5 * deviation)) if reduce else final
            paid = 0.5 * (max(0.0, side * (final - strikes[row])) + max(0.0, side * (mirrored - strikes[row]))) - centre
            surprise = 0.5 * (final + mirrored) - forward
            payoff, control = payoff + paid / count, control + surprise / count
            payoff_squares += paid * paid
            cross += paid * surprise
            control_squares += surprise * surprise
        cross, control_squares = cross - count * payoff * control, control_squares - count * control * control
        slope = cross / control_squares if reduce and control_squares > 0.0 else 0.0
        variance = max(0.0, payoff_squares - count * payoff * payoff - slope * cross) / (count - 2)
        is_valid = is_valid_option(spots[row], strikes[row], times[row], rates[row], yields[row], vols[row])
        discount = math.exp(-rates[row] * times[row]) if is_valid else math.nan
        estimates[0, row] = discount * (centre + payoff - slope * control)
        estimates[1, row] = discount * math.sqrt(variance / count)
    return estimates
