"""NSE's calendar: the `holidays` library's, corrected. It only advises: the files say which days traded."""

import csv
from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from functools import cache
from itertools import groupby
from types import MappingProxyType
from zoneinfo import ZoneInfo

from pipelines.common.bundled import REFERENCE, digest

TIMEZONE = "Asia/Kolkata"
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FIRST_FUTURES_DAY = date(2000, 6, 12)
FIRST_OPTIONS_DAY = date(2001, 6, 4)
LONGEST_CLOSURE_DAYS = 10  # A longer gap between two sessions is a gap in the files.

_DAY = timedelta(1)
_SATURDAY = 5
_FEWEST_HOLIDAYS, _HALF_A_YEAR = 8, 183  # NSE's list for a year has 13 to 20 holidays.

# The days on which a home's calendar differs from the built-in one: why each is closed, or None if it is open.
Amendments = Mapping[date, str | None]
_NONE: Amendments = MappingProxyType({})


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


def amendments(listed: Mapping[date, str | None], closed: Collection[date], open: Collection[date]) -> Amendments:
    """Where NSE's holiday lists, and then the user's settings, differ from the built-in calendar."""
    wanted: dict[date, str | None] = {}
    for year, of_year in groupby(sorted(listed), lambda day: day.year):
        days = list(of_year)
        # A whole year's list replaces the library's estimates. A notice of a day or two only adds to them.
        if len(days) >= _FEWEST_HOLIDAYS and (days[-1] - days[0]).days > _HALF_A_YEAR:
            wanted |= dict.fromkeys(_holidays_of(year))
        wanted |= {day: listed[day] or "holiday" for day in days}
    # The corrections record what happened, such as a Diwali evening's session on a day that NSE lists as a holiday.
    wanted = {day: reason for day, reason in wanted.items() if day not in _corrections() and not is_weekend(day)}
    wanted |= dict.fromkeys(closed, "closed in the settings") | dict.fromkeys(open)
    return {day: reason for day, reason in sorted(wanted.items()) if bool(reason) != bool(closure(day))}


def closure(day: date, amended: Amendments = _NONE) -> str | None:
    """Why the exchange is expected to be shut, or None on a trading day."""
    if day in amended:
        return amended[day]
    if _corrections().get(day) == "traded":
        return None
    return "weekend" if is_weekend(day) else _holidays_of(day.year).get(day)


def holidays_between(first: date, last: date, amended: Amendments = _NONE) -> list[date]:
    known = (day for year in range(first.year, last.year + 1) for day in _holidays_of(year))
    return sorted(day for day in {*known, *amended} if first <= day <= last and closure(day, amended))


def weekend_sessions(amended: Amendments = _NONE) -> list[date]:
    return sorted(day for day in {*_corrections(), *amended} if is_weekend(day) and not closure(day, amended))


def next_session(day: date, amended: Amendments = _NONE) -> date:
    while closure(day := day + _DAY, amended):
        pass
    return day


def previous_session(day: date, amended: Amendments = _NONE) -> date:
    while closure(day := day - _DAY, amended):
        pass
    return day


def is_closed_without_notice(day: date) -> bool:
    return _corrections().get(day) == "closed without notice"


def actual_expiry(expiry: date, day: date, amended: Amendments = _NONE) -> date:
    """When a contract that is dated `expiry` on `day` ends.

    A holiday brings it forward to the session before. A closure that nobody foresaw puts it off to the session after.
    """
    if is_closed_without_notice(expiry):
        return expiry if day < expiry else next_session(expiry, amended)
    if day >= expiry or is_weekend(expiry) or not closure(expiry, amended):
        return expiry
    return max(day, previous_session(expiry, amended))
