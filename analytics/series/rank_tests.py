"""Whether a signal ranks outcomes that overlap in time."""

import numpy as np

from analytics.numerics.arrays import Floats, Integers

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


def error_by_shuffling_industries(signal: Floats, outcome: Floats, industry_ids: Integers) -> float:
    """As `error_by_shuffling`, where symbols move with their industries. `industry_ids` are by symbol, from 0.

    A signal that is alike within industries has only as many chances to be right as there are industries. So the part
    of it that the industries explain is given to other whole industries, and the rest to other symbols.
    """
    membership = np.eye(industry_ids.max() + 1)[industry_ids]
    counts = ~np.isnan(signal) @ membership
    industry_signals = np.nan_to_num(signal) @ membership / np.maximum(counts, 1)
    industry_outcomes = np.nan_to_num(outcome) @ membership

    # Groups explain some of any signal by chance, and this allows for that as an adjusted R² does.
    within = np.nansum((signal - industry_signals[:, industry_ids]) ** 2) / max((counts - 1).clip(0).sum(), 1)
    overall = np.nansum(signal**2) / (counts.sum() - len(signal))
    explained = max(1 - within / overall, 0.0) if (counts > 1).any() else 0.0

    random = np.random.default_rng(0)
    day_counts = counts.sum(axis=1)
    correlations = np.empty(_SHUFFLES)
    for shuffle in range(_SHUFFLES):
        given = industry_signals[:, random.permutation(counts.shape[1])]
        given = given - ((given * counts).sum(axis=1) / day_counts)[:, None]
        deviations = np.sqrt((given**2 * counts).sum(axis=1) / day_counts)
        by_day = (given * industry_outcomes).sum(axis=1) / day_counts / np.maximum(deviations, 1e-12)
        correlations[shuffle] = by_day.mean()

    by_symbols = error_by_shuffling(signal, outcome, across_days=False)
    return float(np.sqrt(explained * np.mean(correlations**2) + (1 - explained) * by_symbols**2))
