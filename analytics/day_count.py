"""Days left to an expiry."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import Integers

Days = ArrayLike | date | Sequence[date]


def calendar_days(day: Days, expiry: Days) -> Integers:
    """Calendar days from the close of `day` to the close of `expiry`."""
    days: Integers = (np.asarray(expiry, "datetime64[D]") - np.asarray(day, "datetime64[D]")).astype(np.int64)
    return days


def trading_days(day: Days, expiry: Days, holidays: Days = ()) -> Integers:
    """Sessions after `day` up to `expiry`, which counts as one whatever the calendar says."""
    first, last = np.asarray(day, dtype="datetime64[D]"), np.asarray(expiry, dtype="datetime64[D]")
    between = np.busday_count(first + 1, last, holidays=np.asarray(holidays, dtype="datetime64[D]"))
    return np.where(last > first, between + 1, 0)[()]
