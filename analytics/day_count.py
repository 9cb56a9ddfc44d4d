"""Days left to an expiry."""

import numpy as np
from numpy.typing import ArrayLike

from analytics._arrays import Integers


def calendar_days(day: ArrayLike, expiry: ArrayLike) -> Integers:
    """Calendar days from the close of `day` to the close of `expiry`."""
    return (np.asarray(expiry, dtype="datetime64[D]") - np.asarray(day, dtype="datetime64[D]")).astype(np.int64)


def trading_days(day: ArrayLike, expiry: ArrayLike, holidays: ArrayLike = ()) -> Integers:
    """Sessions after `day` up to `expiry`, which counts as one whatever the calendar says."""
    first, last = np.asarray(day, dtype="datetime64[D]"), np.asarray(expiry, dtype="datetime64[D]")
    between = np.busday_count(first + 1, last, holidays=np.asarray(holidays, dtype="datetime64[D]"))
    return np.where(last > first, between + 1, 0)[()]
