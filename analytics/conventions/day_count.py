"""Days left to an expiry."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.numerics.arrays import Floats, Integers, refuse_misaligned
from analytics.series.realized import TRADING_DAYS_PER_YEAR

Days = ArrayLike | date | Sequence[date]

_INDIA = timezone(timedelta(hours=5, minutes=30))
_EARLIEST, _LATEST = np.datetime64("1900-01-01"), np.datetime64("2200-01-01")


def calendar_days(day: Days, expiry: Days) -> Integers:
    """Calendar days from the close of `day` to the close of `expiry`."""
    refuse_misaligned(day, expiry)
    days: Integers = (_as_days(expiry) - _as_days(day)).astype(np.int64)
    return days


def trading_days(day: Days, expiry: Days, holidays: Days = ()) -> Integers:
    """Sessions after `day` up to `expiry`, which counts as one whatever the calendar says."""
    refuse_misaligned(day, expiry)
    first, last = _as_days(day), _as_days(expiry)
    between = np.busday_count(first + 1, last, holidays=_as_days(holidays))
    return np.where(last > first, between + 1, 0)[()]


def business_years(calendar: Integers, sessions: Integers, closed_day_weight: float) -> Floats:
    """Time in which a closed day counts for only so much of a session, in years of 252 sessions and 113 closed days."""
    elapsed = sessions + closed_day_weight * (calendar - sessions)
    years: Floats = elapsed / (TRADING_DAYS_PER_YEAR + closed_day_weight * (365 - TRADING_DAYS_PER_YEAR))
    return years


def _as_days(given: Days) -> NDArray[Any]:
    """numpy would take a number for days since 1970, a zoned time for its day in UTC, and NaT for a vast number."""
    values = np.asarray(given)
    if values.size and values.dtype.kind not in "MOUS":
        raise ValueError("A number is not a date. Give dates, or text such as '2026-03-27'.")
    if values.dtype.kind in "OU":
        values = np.array([_in_india(value) for value in values.ravel().tolist()], dtype=object).reshape(values.shape)
    days = values.astype("datetime64[D]")
    if not ((days >= _EARLIEST) & (days <= _LATEST)).all():
        raise ValueError("A date is missing (NaT) or out of range. Drop those rows, and write text as '2026-03-27'.")
    return days


def _in_india(value: Any) -> Any:
    if value is None or value != value or isinstance(value, int | float):
        return None
    moment = datetime.fromisoformat(value) if isinstance(value, str) and ":" in value else value
    return moment.astimezone(_INDIA).date() if isinstance(moment, datetime) and moment.tzinfo else moment
