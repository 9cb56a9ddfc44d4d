"""Whether a signal ranks outcomes that overlap in time."""

import numpy as np

from analytics.numerics.arrays import Floats

_SHUFFLES = 200


def error_of_mean(daily: Floats, overlap: int) -> float:
    """By Newey and West (1987), scaled up for what taking out the mean hides in a short series."""
    count, centred = len(daily), daily - daily.mean()
    if count < 2 * overlap + 2:
        return np.nan
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in range(overlap + 1)]) / count
    variance = 2 * covariances @ (1 - np.arange(overlap + 1) / (overlap + 1)) - covariances[0]
    return float(np.sqrt(variance / (count - overlap - 1)))


def error_by_shuffling(signal: Floats, outcome: Floats, *, across_days: bool) -> float:
    """The deviation of the mean product, when each symbol's signal is given to another symbol or to other days.

    Both are standardised ranks by day and symbol, and NaN where unknown. Shuffling keeps how long a signal lasts and
    how outcomes overlap, which a short series cannot show by itself.
    """
    is_known, random = ~np.isnan(signal), np.random.default_rng(0)
    signal, outcome, known = np.nan_to_num(signal), np.nan_to_num(outcome), is_known.astype(np.float64)
    if across_days:
        shifts = range(1, len(signal))
        sums, counts = (
            np.array([(np.roll(a, shift, 0) * b).sum() for shift in shifts])
            for a, b in ((signal, outcome), (known, known))
        )
    else:
        orders = np.array([random.permutation(signal.shape[1]) for _ in range(_SHUFFLES)])
        symbols = np.arange(signal.shape[1])
        sums, counts = ((a.T @ b)[orders, symbols].sum(axis=1) for a, b in ((signal, outcome), (known, known)))
    return float(np.sqrt(np.mean((sums[counts > 0] / counts[counts > 0]) ** 2))) if (counts > 0).any() else np.nan
