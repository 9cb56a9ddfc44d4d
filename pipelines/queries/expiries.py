"""An expiry as it is written, and what is said when there is no such expiry."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from analytics.positions.expiries import ExpiryRule
from pipelines.common.errors import NsevolError
from pipelines.queries.input_parsing import as_date

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def date_of(day_number: int) -> date:
    return _EPOCH + timedelta(int(day_number))


def month_number(year: int, month: int) -> int:
    return 12 * (year - _EPOCH.year) + month - 1


def read_expiry(wanted: str) -> tuple[ExpiryRule, int]:
    """The rule and its number, from weekly or weekly2, a rank among the monthlies, a month (2026-04) or a date."""
    wanted = wanted.strip().lower()
    if weekly := re.fullmatch(r"weekly([1-9]?)", wanted):
        return ExpiryRule.WEEKLY, int(weekly[1] or 1)
    if wanted == "monthly":
        return ExpiryRule.MONTHLY, 1
    if re.fullmatch(r"\d\d?", wanted):
        return ExpiryRule.MONTHLY, int(wanted)
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", wanted):
        return ExpiryRule.IN_MONTH, month_number(int(month[1]), int(month[2]))
    return ExpiryRule.ON_DATE, day_number(as_date(wanted))


def no_such_expiry(symbol: str, day: date, listed: Sequence[date], wanted: str) -> NsevolError:
    sought = day
    if wanted != "next":
        rule, number = read_expiry(wanted)
        if rule == ExpiryRule.WEEKLY and number == 1:
            return NsevolError(f"{symbol} has no weekly expiries on {day}. Leave out --expiry for the front month.")
        if rule == ExpiryRule.ON_DATE:
            sought = date_of(number)
    nearest = sorted(listed, key=lambda expiry: abs(expiry - sought))[:3]
    named = ", ".join(map(str, sorted(nearest))) or "none"
    return NsevolError(f"{symbol} has no expiry {wanted} on {day}. The nearest are {named}.")
