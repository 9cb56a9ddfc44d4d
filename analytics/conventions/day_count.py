"""Days left to an expiry."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers
from analytics.series.realized import TRADING_DAYS_PER_YEAR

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


def business_years(calendar: Integers, sessions: Integers, closed_day_weight: float) -> Floats:
    """Time in which a closed day counts for only so much of a session, in years of 252 sessions and 113 closed days."""
    elapsed = sessions + closed_day_weight * (calendar - sessions)
    years: Floats = elapsed / (TRADING_DAYS_PER_YEAR + closed_day_weight * (365 - TRADING_DAYS_PER_YEAR))
    return years
