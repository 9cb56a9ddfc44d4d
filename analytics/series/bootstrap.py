"""An interval for a sum of days that are not independent."""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from analytics.numerics.arrays import Floats

FEWEST_DAYS = 15
_DRAWS, _FEWEST_BLOCKS = 2000, 5


def interval_of_sum(daily: Floats, days_linked: float, confidence: float = 0.95) -> tuple[float, float] | None:
    """By the circular block bootstrap (Politis and Romano 1992), in blocks as long as the days stay linked.

    With few blocks that is too narrow, so it is widened as Student's t widens the normal. The draws are fixed.
    """
    count = len(daily)
    if count < FEWEST_DAYS:
        return None
    blocks = max(_FEWEST_BLOCKS, int(count / max(days_linked, count ** (1 / 3))))
    length, total = count // blocks, float(daily.sum())
    running = np.append(0, np.cumsum(np.append(daily, daily[:length]) - total / count))
    sums = running[length : length + count] - running[:count]
    drawn = sums[np.random.default_rng(0).integers(count, size=(_DRAWS, blocks))].sum(axis=1)
    level = (1 + confidence) / 2
    widening = stdtrit(blocks - 1, level) / ndtri(level) * math.sqrt(count / (length * (blocks - 1)))
    low, high = total + widening * np.quantile(drawn, [1 - level, level])
    return float(low), float(high)
