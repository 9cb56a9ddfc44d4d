"""NSE's calendar as the `holidays` library knows it. It only advises: the files say which days traded."""

from datetime import date, datetime, timedelta
from functools import cache
from importlib.metadata import version
from zoneinfo import ZoneInfo

import holidays

CALENDAR_VERSION = version("holidays")
TIMEZONE = "Asia/Kolkata"
FIRST_OPTIONS_DAY = date(2001, 6, 4)
LONGEST_CLOSURE_DAYS = 10  # A longer gap between two sessions is a gap in the files.


def today() -> date:
    """The date in India."""
    return datetime.now(ZoneInfo(TIMEZONE)).date()


def each_day(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


@cache
def _holidays_of(year: int) -> dict[date, str]:
    return dict(holidays.financial_holidays("XNSE", years=year, language="en_US"))


def holidays_between(first: date, last: date) -> list[date]:
    years = range(first.year, last.year + 1)
    return sorted(day for year in years for day in _holidays_of(year) if first <= day <= last)


def closure(day: date) -> str | None:
    """Why the exchange is expected to be shut, or None on an ordinary trading day."""
    return "weekend" if day.weekday() >= 5 else _holidays_of(day.year).get(day)
