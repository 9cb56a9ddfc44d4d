"""Where today's value stands among its recent ones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series


def rank_and_percentile(values: ArrayLike, window: int) -> tuple[Floats, Floats]:
    """Over the last `window` values, today included: (today − min) / (max − min), and the share at or below today.

    Both are NaN until the window is full or while it holds a NaN, and the rank also when all its values are equal.
    """
    if window < 1:
        raise ValueError("A window needs at least 1 value.")
    [series] = as_series(values)
    rank, percentile = np.full((2, len(series)), np.nan)
    if len(series) >= window:
        windows, today = sliding_window_view(series, window), series[window - 1 :]
        lowest, highest = windows.min(axis=1), windows.max(axis=1)
        np.divide(today - lowest, highest - lowest, out=rank[window - 1 :], where=highest > lowest)
        at_or_below = (windows <= today[:, None]).sum(axis=1)
        percentile[window - 1 :] = np.where(np.isnan(lowest), np.nan, at_or_below / window)
    return rank, percentile
