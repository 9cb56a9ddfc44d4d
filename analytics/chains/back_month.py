"""The slope from the front month to the next, where the next trades too thinly to be taken at its word."""

from typing import NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats, Integers

MEMORY = 12  # days. Each day's estimate starts afresh this far back, so that it cannot depend on where a series begins.

_DRIFT_A_DAY = 0.01  # of the slope
# The back month follows only part of a move in the front month's vol, so the slope takes up the rest, give or take.
_SLOPE_PER_FRONT_MOVE, _DOUBT_PER_FRONT_MOVE = -0.3, 0.2
_LARGEST_ERROR = 0.1


class Slopes(NamedTuple):
    """ln(back vol / front vol), and its standard error."""

    value: Floats
    error: Floats


class Pair(NamedTuple):
    """Two months in a row, for each day of each symbol. NaN where nothing was seen."""

    slope: Slopes
    near_vol: Floats
    near_month: Floats  # numbered


def lean_on_earlier_days(front: Pair, next_pair: Pair, days: Floats, starts: Integers) -> Slopes:
    """A Kalman filter over each row's days from its place in `starts`. A well-traded back month overrules them at once.

    It follows today's two months. Before the last roll they were `next_pair`, the second month and the third. What
    any other pair said of results or a squeeze does not hold for them.
    """
    today = np.arange(len(starts))
    value, variance = np.zeros(len(starts)), np.full(len(starts), np.inf)
    last_near = np.full(len(starts), np.nan)
    for lag in range(MEMORY - 1, -1, -1):
        row, is_within = np.maximum(today - lag, starts), today - lag >= starts
        was = [is_within & (pair.near_month[row] == front.near_month) for pair in (front, next_pair)]
        seen, error, near = (
            np.select(was, [own[row], later[row]], np.nan)
            for own, later in zip((*front.slope, front.near_vol), (*next_pair.slope, next_pair.near_vol), strict=True)
        )
        move, last_near = np.nan_to_num(np.log(near / last_near)), np.where(near > 0, near, last_near)
        value = value + _SLOPE_PER_FRONT_MOVE * move
        elapsed = days[row] - days[np.maximum(row - 1, starts)]
        variance += _DRIFT_A_DAY**2 * np.sqrt(elapsed) + (_DOUBT_PER_FRONT_MOVE * move) ** 2
        gain = np.where(np.isnan(seen), 0.0, 1 / (1 + error**2 / variance))
        value = value + gain * np.nan_to_num(seen - value)
        variance = np.where(gain > 0, gain * error**2, variance)
    is_known = (variance <= _LARGEST_ERROR**2) & (front.near_vol > 0)
    return Slopes(np.where(is_known, value, np.nan), np.where(is_known, np.sqrt(variance), np.nan))
