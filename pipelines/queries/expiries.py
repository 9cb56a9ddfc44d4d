"""An expiry as it is written, and what is said when there is no such expiry."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from analytics.positions.expiries import IN_MONTH, MONTHLY, ON_DATE, WEEKLY
from pipelines.common.errors import NsevolError
from pipelines.queries.input_parsing import as_date

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def month_number(year: int, month: int) -> int:
    return 12 * (year - _EPOCH.year) + month - 1


def read_expiry(wanted: str) -> tuple[int, int]:
    """The rule and number of `analytics.positions.expiries`, from weekly or weekly2, a place, a month (2026-04) or a
    date."""
    wanted = wanted.strip().lower()
    if weekly := re.fullmatch(r"weekly([1-9]?)", wanted):
        return WEEKLY, int(weekly[1] or 1)
    if re.fullmatch(r"monthly|\d\d?", wanted):
        return MONTHLY, 1 if wanted == "monthly" else int(wanted) or -1
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", wanted):
        return IN_MONTH, month_number(int(month[1]), int(month[2]))
    return ON_DATE, day_number(as_date(wanted))


def no_such_expiry(symbol: str, day: date, listed: Sequence[date], wanted: str) -> NsevolError:
    rule, number = (MONTHLY, 2) if wanted == "next" else read_expiry(wanted)
    if (rule, number) == (WEEKLY, 1):
        return NsevolError(f"{symbol} has no weekly expiries on {day}. Leave out --expiry for the front month.")
    sought = _EPOCH + timedelta(number) if rule == ON_DATE else day
    nearest = sorted(sorted(listed, key=lambda expiry: abs(expiry - sought))[:3])
    return NsevolError(
        f"{symbol} has no expiry {wanted} on {day}. The nearest are {', '.join(map(str, nearest)) or 'none'}."
    )
