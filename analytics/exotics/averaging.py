"""Which part of an Asian option's average is known, and when the rest is taken."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers

Average = Literal["arithmetic", "geometric"]

_ROUNDING = 1e-9  # a fixing due now has been taken, on whichever side of now its time was rounded


class Schedule(NamedTuple):
    known_share: Floats  # NaN if the averaging would start after expiry
    first: Floats  # years to the next fixing; the rest are evenly spaced up to expiry
    fixings_left: Floats  # infinite for a continuous average


def schedule_of(years: Floats, elapsed_years: Floats, fixings: int | None) -> Schedule:
    window = np.where((years >= 0) & (years + elapsed_years >= 0), years + elapsed_years, np.nan)
    share = np.where(window == 0, 0, np.maximum(elapsed_years, 0) / window)
    if fixings is None:
        return Schedule(share, np.maximum(-elapsed_years, 0), np.full_like(share, np.inf))
    taken = np.floor(share * fixings + _ROUNDING)
    left = np.maximum(fixings - taken, 1)
    return Schedule(taken / fixings, np.maximum(years - (left - 1) * window / fixings, 0), left)


def check_fixings(fixings: int | None) -> None:
    if fixings is not None and (not isinstance(fixings, int | np.integer) or fixings < 1):
        raise ValueError("fixings takes one whole number of at least 1, or None to watch the price continuously.")


def check_average(average: Average) -> None:
    if average not in ("arithmetic", "geometric"):
        raise ValueError(f"{average!r} is no kind of average. Use 'arithmetic' or 'geometric'.")


def known_average(average_so_far: ArrayLike | None, elapsed_years: ArrayLike) -> ArrayLike:
    if average_so_far is None and np.any(numbers(elapsed_years)[0] > 0):
        raise ValueError("The averaging has begun, since elapsed_years is positive. Give average_so_far.")
    return np.nan if average_so_far is None else average_so_far
