"""Vol forecasts from past returns alone: RiskMetrics' EWMA, and GARCH(1,1) (Bollerslev 1986) by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers, as_series, frozen
from analytics.numerics.elementary import log
from analytics.numerics.jit import helper, kernel
from analytics.series.realized import TRADING_DAYS_PER_YEAR

EWMA_DECAY = 0.94
# Beyond this, shocks all but never fade, and the long-run vol is one small number divided by another.
HIGHEST_STATIONARY_PERSISTENCE = 0.999

_BACKCAST_DAYS = 75
Point = tuple[float, float, float]  # omega over the sample variance, alpha + beta, and alpha's share of that


class Garch(NamedTuple):
    """h′ = omega + alpha r² + beta h, for daily log returns r with zero mean and normal errors."""

    omega: Floats
    alpha: Floats
    beta: Floats
    next_variance: Floats
    log_likelihood: Floats

    @property
    def persistence(self) -> Floats:
        return self.alpha + self.beta

    @property
    def long_run_vol(self) -> Floats:
        """Annual; NaN if the process has none."""
        fading = np.where(self.persistence < HIGHEST_STATIONARY_PERSISTENCE, 1 - self.persistence, np.nan)
        return np.sqrt(TRADING_DAYS_PER_YEAR * self.omega / fading)

    def vol(self, days: int = 1) -> Floats:
        """Annual vol expected over the next `days` trading days."""
        variance = total = self.next_variance
        for _ in range(days - 1):
            variance = self.omega + self.persistence * variance
            total = total + variance
        return np.sqrt(TRADING_DAYS_PER_YEAR * total / days)


def fit_garch(returns: ArrayLike) -> Garch:
    """Fit one series of daily log returns, as decimals. NaNs are skipped."""
    series = _finite(returns)
    return Garch(*(values[0] for values in rolling_garch(series, np.array([0]), np.array([len(series)]))))


def ewma_vol(returns: ArrayLike, decay: float = EWMA_DECAY) -> float:
    """Tomorrow's annual vol, from daily log returns weighted by decay to the power of their age. NaNs are skipped."""
    if not 0 < decay <= 1:
        raise ValueError(f"A decay of {decay} is out of range. Give one above 0 and at most 1, such as 0.94.")
    series = _finite(returns)
    return float(rolling_ewma_vol(series, np.array([0]), np.array([len(series)]), decay)[0])


def rolling_garch(returns: Floats, starts: Integers, stops: Integers) -> Garch:
    """A fit to each window `returns[start:stop]`, which must hold no NaN."""
    if not len(starts):  # A short history is spared the compiler.
        return Garch(*np.empty((len(Garch._fields), 0)))
    return Garch(*_fit_windows(frozen(returns), frozen(starts, np.int64), frozen(stops, np.int64)))


def rolling_ewma_vol(returns: Floats, starts: Integers, stops: Integers, decay: float = EWMA_DECAY) -> Floats:
    if not len(starts):
        return np.empty(0)
    return _ewma_windows(frozen(returns), frozen(starts, np.int64), frozen(stops, np.int64), float(decay))


def _finite(returns: ArrayLike) -> Floats:
    [series] = as_series(returns)
    finite: Floats = series[np.isfinite(series)]
    return finite


@kernel
def _ewma_windows(returns: Floats, starts: Integers, stops: Integers, decay: float) -> Floats:
    vols = np.empty(len(starts))
    for window in range(len(starts)):
        variance = weight = 0.0
        for value in returns[starts[window] : stops[window]]:
            variance, weight = decay * variance + value * value, decay * weight + 1.0
        vols[window] = math.sqrt(TRADING_DAYS_PER_YEAR * variance / weight)
    return vols


@helper
def _cost(squares: Floats, before: float, point: Point, variances: Floats) -> float:
    """Σ ln h + r² / h. Leaves each day's variance, and then tomorrow's, in `variances`."""
    omega, alpha, beta = point[0], point[1] * point[2], point[1] * (1.0 - point[2])
    variance = omega + (alpha + beta) * before
    cost, product = 0.0, 1.0
    for day in range(len(squares)):
        variances[day] = variance
        cost, product = cost + squares[day] / variance, product * variance
        variance = (omega + alpha * squares[day]) + beta * variance
        if day & 15 == 15:  # one logarithm for sixteen days
            cost, product = cost + log(product), 1.0
    variances[len(squares)] = variance
    return cost + log(product)


@helper
def _scoring_step(squares: Floats, before: float, point: Point, variances: Floats) -> Point:
    """Fisher's scoring direction, with any parameter held that is pressing against its bound."""
    omega, persistence, share = point
    beta = persistence * (1.0 - share)
    d1, d2, d3 = 1.0, before, 0.0  # the variance's derivatives by the three parameters
    g1 = g2 = g3 = h11 = h12 = h13 = h22 = h23 = h33 = 0.0
    for day in range(len(squares)):
        variance, square = variances[day], squares[day]
        inverse = 1.0 / variance
        e1, e2, e3, surprise = d1 * inverse, d2 * inverse, d3 * inverse, square * inverse - 1.0
        g1, g2, g3 = g1 + e1 * surprise, g2 + e2 * surprise, g3 + e3 * surprise
        h11, h12, h13 = h11 + e1 * e1, h12 + e1 * e2, h13 + e1 * e3
        h22, h23, h33 = h22 + e2 * e2, h23 + e2 * e3, h33 + e3 * e3
        d1 = 1.0 + beta * d1
        d2 = (share * square + (1.0 - share) * variance) + beta * d2
        d3 = persistence * (square - variance) + beta * d3
    held1, held2 = omega <= 1e-8 and g1 < 0.0, (persistence <= 0.0 and g2 < 0.0) or (persistence >= 1.0 and g2 > 0.0)
    held3 = (share <= 0.0 and g3 < 0.0) or (share >= 1.0 and g3 > 0.0)
    step1 = step2 = step3 = 0.0
    for _ in range(3):
        # A held parameter gets a huge curvature. The small ridge is for alpha = 0, where beta has no effect.
        a11 = h11 * (1.0 + 1e-9) + 1e30 * held1
        a22, a33 = h22 * (1.0 + 1e-9) + 1e30 * held2, h33 + 1e-6 + 1e30 * held3
        l21, l31 = h12 / a11, h13 / a11
        pivot2 = a22 - l21 * h12
        l32 = (h23 - l31 * h12) / pivot2
        step3 = (g3 - l31 * g1 - l32 * (g2 - l21 * g1)) / (a33 - l31 * h13 - l32 * l32 * pivot2)
        step2 = (g2 - l21 * g1) / pivot2 - l32 * step3
        step1 = g1 / a11 - l21 * step2 - l31 * step3
        held1 |= omega <= 1e-8 and step1 < 0.0
        held2 |= (persistence <= 0.0 and step2 < 0.0) or (persistence >= 1.0 and step2 > 0.0)
        held3 |= (share <= 0.0 and step3 < 0.0) or (share >= 1.0 and step3 > 0.0)
    return step1, step2, step3


@helper
def _climb(squares: Floats, before: float, point: Point, variances: Floats) -> tuple[float, Point]:
    cost = _cost(squares, before, point, variances)
    for _ in range(100):
        step, length, gain = _scoring_step(squares, before, point, variances), 1.0, 0.0
        while gain <= 0.0 and length > 1e-4:
            trial = (
                max(1e-8, point[0] + length * step[0]),
                min(1.0, max(0.0, point[1] + length * step[1])),
                min(1.0, max(0.0, point[2] + length * step[2])),
            )
            gain, length = cost - _cost(squares, before, trial, variances), 0.4 * length
        if not gain > 0.0:
            break
        cost, point = cost - gain, trial
        if gain < 1e-6:
            break
    return cost, point


@kernel
def _fit_windows(returns: Floats, starts: Integers, stops: Integers) -> Floats:
    fits = np.empty((5, len(starts)))
    for window in range(len(starts)):
        series = returns[starts[window] : stops[window]]
        count, scale = len(series), 0.0
        squares, variances = np.empty(count), np.empty(count + 1)
        for value in series:
            scale += value * value / count
        before = total_weight = 0.0
        for day in range(count - 1, -1, -1):
            squares[day] = series[day] * series[day] / scale
            if day < _BACKCAST_DAYS:  # The variance before the first day is an EWMA looking back from the later ones.
                before, total_weight = EWMA_DECAY * before + squares[day], EWMA_DECAY * total_weight + 1.0
        before /= total_weight
        best_cost, best = math.inf, (math.nan, math.nan, math.nan)
        # The likelihood often has one peak of short memory and another of long.
        for start in ((0.5, 0.5, 0.3), (0.1, 0.9, 0.1), (0.015, 0.985, 0.03)):
            cost, point = _climb(squares, before, start, variances)
            if cost < best_cost and scale > 0.0:
                best_cost, best = cost, point
        _cost(squares, before, best, variances)
        fits[0, window], fits[3, window] = best[0] * scale, variances[count] * scale
        fits[1, window], fits[2, window] = best[1] * best[2], best[1] * (1.0 - best[2])
        fits[4, window] = -0.5 * (best_cost + count * math.log(2.0 * math.pi * scale))
    return fits
