"""The simulated market's trading days and expiries."""

from datetime import date, timedelta
from functools import cache

from pipelines.market.calendar import closure

_TUESDAY, _THURSDAY, _SATURDAY = 1, 3, 5
_EXPIRIES_MOVE_TO_TUESDAY = date(2025, 9, 1)
_WEEKLIES_BEGIN = date(2019, 2, 11)


def sessions(first: date, count: int) -> list[date]:
    """`count` trading days from `first`. The first Saturday of each February trades, as it does for a Budget."""
    days: list[date] = []
    day = first
    while len(days) < count:
        if not closure(day) or (day.month == 2 and day.day <= 7 and day.weekday() == _SATURDAY):
            days.append(day)
        day += timedelta(1)
    return days


@cache
def _expiries_in(year: int, month: int) -> list[date]:
    first = date(year, month, 1)
    weekday = _TUESDAY if first >= _EXPIRIES_MOVE_TO_TUESDAY else _THURSDAY
    expiries = []
    for day in (first + timedelta(offset) for offset in range(31)):
        if day.month == month and day.weekday() == weekday:
            while closure(day):
                day -= timedelta(1)
            expiries.append(day)
    return expiries


def listed_expiries(day: date) -> tuple[list[date], list[date]]:
    """The three monthly expiries open on a day, and the index's weeklies."""
    months = [
        _expiries_in(day.year + (day.month + ahead - 1) // 12, (day.month + ahead - 1) % 12 + 1) for ahead in range(4)
    ]
    monthlies = [month[-1] for month in months if month[-1] >= day][:3]
    weeklies = [expiry for month in months for expiry in month[:-1] if expiry >= day][:5]
    return monthlies, weeklies if day >= _WEEKLIES_BEGIN else []
