"""Realized vol from daily bars, by five estimators."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series, broadcast, frozen
from analytics.numerics.blocks import BLOCK
from analytics.numerics.jit import kernel

TRADING_DAYS_PER_YEAR = 252
# A night may be left out for a demerger or an unexplained gap, but a window must keep most of its nights.
LEAST_SHARE_OF_NIGHTS = 0.8
# Of a 30-day variance. Days of one steady vol hardly ever give any one of them so much.
NOTABLE_DAY_SHARE = 1 / 3


class RealizedVol(NamedTuple):
    """After Yang and Zhang (2000), Parkinson (1980), Rogers and Satchell (1991), and Garman and Klass (1980)."""

    yang_zhang: Floats
    close_to_close: Floats
    parkinson: Floats
    rogers_satchell: Floats
    garman_klass: Floats


def realized_vol(
    open: ArrayLike, high: ArrayLike, low: ArrayLike, close: ArrayLike, previous_close: ArrayLike, window: int
) -> RealizedVol:
    """Annual vol over the `window` bars ending at each bar; NaN until there are that many.

    `previous_close` must be adjusted for splits. Where it is NaN, that night is left out.
    """
    if window < 2:
        raise ValueError("A window needs at least 2 bars.")
    _, (open, high, low, close, previous_close) = broadcast(*as_series(open, high, low, close, previous_close))
    night, day, rogers_satchell, squared_range = _parts(open, high, low, close, previous_close)
    mean_rogers_satchell, weight = _rolling_mean(rogers_satchell, window), _weight_of_days(window)
    yang_zhang = _rolling_variance(night, window) + weight * _rolling_variance(day, window)
    yang_zhang += (1 - weight) * mean_rogers_satchell
    with np.errstate(divide="ignore", invalid="ignore"):
        whole = np.log(close / previous_close)
        garman_klass = _rolling_mean(0.5 * squared_range - (2 * math.log(2) - 1) * day**2, window)
    return RealizedVol(
        yang_zhang=_annual_vol(yang_zhang),
        close_to_close=_annual_vol(_rolling_variance(whole, window)),
        parkinson=_annual_vol(_rolling_mean(squared_range, window) / (4 * math.log(2))),
        rogers_satchell=_annual_vol(mean_rogers_satchell),
        garman_klass=_annual_vol(garman_klass),
    )


def largest_day_share(
    open: ArrayLike, high: ArrayLike, low: ArrayLike, close: ArrayLike, previous_close: ArrayLike, window: int
) -> Floats:
    """The share of each window's Yang-Zhang variance that its largest bar makes up, with the drift taken as zero."""
    night, day, rogers_satchell, _ = _parts(*as_series(open, high, low, close, previous_close))
    weight = _weight_of_days(window)
    variances = np.nan_to_num(night**2) + weight * day**2 + (1 - weight) * rogers_satchell
    largest = np.full(len(variances), np.nan)
    if len(variances) >= window:
        largest[window - 1 :] = sliding_window_view(variances, window).max(axis=1)
    with np.errstate(invalid="ignore"):
        share: Floats = largest / (window * _rolling_mean(variances, window))
    return share


def _parts(
    open: Floats, high: Floats, low: Floats, close: Floats, previous_close: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each bar's return over the night and over the day, its Rogers-Satchell variance, and its squared range."""
    with np.errstate(divide="ignore", invalid="ignore"):
        # NSE's close is an average of the last half hour, or a settlement, and can fall outside the traded range.
        up = np.log(np.maximum(high, np.maximum(open, close)) / open)
        down = np.log(np.minimum(low, np.minimum(open, close)) / open)
        night, day = np.log(open / previous_close), np.log(close / open)
        return night, day, up * (up - day) + down * (down - day), (up - down) ** 2


def _weight_of_days(window: int) -> float:
    return 0.34 / (1.34 + (window + 1) / (window - 1))


def _annual_vol(daily_variance: Floats) -> Floats:
    return np.sqrt(TRADING_DAYS_PER_YEAR * daily_variance)


def _rolling_mean(values: ArrayLike, window: int) -> Floats:
    """The mean of each full window; NaN if it holds anything but numbers."""
    return _rolling_moments(frozen(values), window, window)[0]  # type: ignore[no-any-return]


def _rolling_variance(values: Floats, window: int) -> Floats:
    least = max(2, math.ceil(LEAST_SHARE_OF_NIGHTS * window))
    return _rolling_moments(frozen(values), window, least)[1]  # type: ignore[no-any-return]


@kernel
def _rolling_moments(values: Floats, window: int, least: int) -> Floats:
    """The mean and sample variance of each window's finite values, where it has at least so many."""
    # Each window is summed afresh. A running sum would make the last digits depend on where the series starts.
    moments = np.full((2, len(values)), math.nan)
    counts, means, squares = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for first in range(0, len(values) - window + 1, BLOCK):
        size = min(BLOCK, len(values) - window + 1 - first)
        counts[:], means[:], squares[:] = 0.0, 0.0, 0.0
        for offset in range(window):  # A block of windows advances together, so that the inner loops vectorise.
            run = values[first + offset :]
            for place in range(size):
                counts[place] += 1.0 if abs(run[place]) < math.inf else 0.0
                means[place] += run[place] if abs(run[place]) < math.inf else 0.0
        for place in range(size):
            means[place] /= counts[place]
        for offset in range(window):
            run = values[first + offset :]
            for place in range(size):
                miss = run[place] - means[place] if abs(run[place]) < math.inf else 0.0
                squares[place] += miss * miss
        for place in range(size):
            if counts[place] >= least:
                end = first + place + window - 1
                moments[0, end], moments[1, end] = means[place], squares[place] / (counts[place] - 1.0)
    return moments
