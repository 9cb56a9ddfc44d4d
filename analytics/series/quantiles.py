"""Quantiles of trailing windows."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers, frozen
from analytics.numerics.jit import kernel


def rolling_quantiles(values: Floats, starts: Integers, stops: Integers, levels: ArrayLike) -> tuple[Floats, Floats]:
    """For each level and each window `values[start:stop]`: the quantile, and the mean of the values up to it.

    Quantiles are interpolated as numpy's are. Windows must move forward, and hold no NaN.
    """
    if not len(starts):  # A short history is spared the compiler.
        return np.empty((np.size(levels), 0)), np.empty((np.size(levels), 0))
    both = _slide(frozen(values), frozen(starts, np.int64), frozen(stops, np.int64), frozen(levels))
    return both[0], both[1]


@kernel
def _slide(values: Floats, starts: Integers, stops: Integers, levels: Floats) -> Floats:
    results, ordered = np.empty((2, len(levels), len(starts))), np.empty(len(values))
    first = stop = count = 0
    for window in range(len(starts)):
        if starts[window] >= stop:
            first = stop = starts[window]
            count = 0
        while first < starts[window]:
            place = 0
            while ordered[place] != values[first]:
                place += 1
            first, count = first + 1, count - 1
            for later in range(place, count):
                ordered[later] = ordered[later + 1]
        while stop < stops[window]:
            place = count
            while place > 0 and ordered[place - 1] > values[stop]:
                ordered[place], place = ordered[place - 1], place - 1
            ordered[place] = values[stop]
            stop, count = stop + 1, count + 1
        for level in range(len(levels)):
            position = levels[level] * (count - 1)
            below, total = int(position), 0.0
            for place in range(below + 1):
                total += ordered[place]
            gap = ordered[min(below + 1, count - 1)] - ordered[below]
            results[0, level, window] = ordered[below] + (position - below) * gap
            results[1, level, window] = total / (below + 1)
    return results
