"""NSE's calendar: the `holidays` library's, corrected. It only advises: the files say which days traded."""

import csv
from collections.abc import Collection
from datetime import date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from pipelines.common.bundled import REFERENCE, digest

TIMEZONE = "Asia/Kolkata"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FIRST_FUTURES_DAY = date(2000, 6, 12)
FIRST_OPTIONS_DAY = date(2001, 6, 4)
LONGEST_CLOSURE_DAYS = 10  # A longer gap between two sessions is a gap in the files.

_DAY = timedelta(1)
_SATURDAY = 5


def today() -> date:
    """The date in India."""
    return datetime.now(ZoneInfo(TIMEZONE)).date()


def each_day(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def is_weekend(day: date) -> bool:
    return day.weekday() >= _SATURDAY


@cache
def _corrections() -> dict[date, str]:
    """Where the library is wrong, what happened: "traded", "closed" or "closed without notice"."""
    with (REFERENCE / "calendar_corrections.csv").open(encoding="utf-8") as file:
        return {date.fromisoformat(row["date"]): row["what"] for row in csv.DictReader(file)}


@cache
def calendar_version() -> str:
    from importlib.metadata import version

    return digest(version("holidays"), _corrections())


@cache
def _holidays_of(year: int) -> dict[date, str]:
    import holidays  # It takes a fifth of a second, which a command that only reads need not spend.

    named = holidays.financial_holidays("XNSE", years=year, language="en_US")
    unforeseen = {day: "special closure" for day in _corrections() if day.year == year}
    return {day: name for day, name in (unforeseen | dict(named)).items() if _corrections().get(day) != "traded"}


def closure(day: date, listed: Collection[date] = ()) -> str | None:
    """Why the exchange is expected to be shut, or None on a trading day. `listed` are NSE's own holidays."""
    if _corrections().get(day) == "traded":  # NSE lists Diwali as a holiday, and trades that evening.
        return None
    if is_weekend(day):
        return "weekend"
    return _holidays_of(day.year).get(day) or ("holiday" if day in listed else None)


def holidays_between(first: date, last: date, listed: Collection[date] = ()) -> list[date]:
    known = (day for year in range(first.year, last.year + 1) for day in _holidays_of(year))
    return sorted(day for day in {*known, *listed} if first <= day <= last and closure(day, listed))


def weekend_sessions() -> list[date]:
    return sorted(day for day in _corrections() if is_weekend(day) and not closure(day))


def next_session(day: date, listed: Collection[date] = ()) -> date:
    while closure(day := day + _DAY, listed):
        pass
    return day


def previous_session(day: date, listed: Collection[date] = ()) -> date:
    while closure(day := day - _DAY, listed):
        pass
    return day


def is_closed_without_notice(day: date) -> bool:
    return _corrections().get(day) == "closed without notice"


def actual_expiry(expiry: date, day: date, listed: Collection[date] = ()) -> date:
    """When a contract that is dated `expiry` on `day` ends.

    A holiday brings it forward to the session before. A closure that nobody foresaw puts it off to the session after.
    """
    if is_closed_without_notice(expiry):
        return expiry if day < expiry else next_session(expiry, listed)
    if day >= expiry or is_weekend(expiry) or not closure(expiry, listed):
        return expiry
    return max(day, previous_session(expiry, listed))
