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


def lean_on_earlier_days(
    seen: Slopes, front_vol: Floats, front_month: Floats, days: Floats, starts: Integers
) -> Slopes:
    """A Kalman filter over each row's days from its place in `starts`. A well-traded back month overrules them at once.

    A row for each day of each symbol, with NaN where nothing was seen. `days` and `front_month` are numbered.
    """
    today = np.arange(len(starts))
    value, variance = np.zeros(len(starts)), np.full(len(starts), np.inf)
    last_front = np.full(len(starts), np.nan)
    for lag in range(MEMORY - 1, -1, -1):
        row, is_within = np.maximum(today - lag, starts), today - lag >= starts
        before = np.maximum(row - 1, starts)
        has_rolled = front_month[row] != front_month[before]
        move = np.where(has_rolled | ~is_within, 0.0, np.nan_to_num(np.log(front_vol[row] / last_front)))
        last_front = np.where(front_vol[row] > 0, front_vol[row], last_front)
        # What the old pair of months said of results or a squeeze does not hold for the new pair.
        value = np.where(has_rolled, 0.0, value + _SLOPE_PER_FRONT_MOVE * move)
        variance += _DRIFT_A_DAY**2 * np.sqrt(days[row] - days[before]) + (_DOUBT_PER_FRONT_MOVE * move) ** 2
        variance = np.where(has_rolled, np.inf, variance)
        is_seen = is_within & ~np.isnan(seen.value[row])
        gain = np.where(is_seen, 1 / (1 + seen.error[row] ** 2 / variance), 0.0)
        value = value + gain * np.nan_to_num(seen.value[row] - value)
        variance = np.where(is_seen, gain * seen.error[row] ** 2, variance)
    is_known = (variance <= _LARGEST_ERROR**2) & (front_vol > 0)
    return Slopes(np.where(is_known, value, np.nan), np.where(is_known, np.sqrt(variance), np.nan))
