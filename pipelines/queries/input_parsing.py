"""Dates and amounts as people type them."""

import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from pipelines.common.errors import UsageError
from pipelines.market.calendar import MONTHS, TIMEZONE, today

DATE = r"\d{4}-\d\d-\d\d|\d\d?-\d\d?-\d{4}|\d\d?-[a-z]{3}-(?:\d{4}|\d\d)"

_DAY_FIRST = re.compile(r"(\d\d?)[- ]?([a-z]{3})[a-z]*[- ]?(\d{4}|\d\d)|(\d\d?)-(\d\d?)-(\d{4})")
_AMOUNT = re.compile(r"(?:₹|rs\.?)?\s*((?:\d[\d,_]*)?\.?\d*(?:e\+?\d+)?)\s*(k|l|lakhs?|lacs?|cr|crores?|)")
_UNITS = {"": 1, "k": 1e3, "l": 1e5, "c": 1e7}  # by the first letter
_MOST_RUPEES = 1e15


def as_date(given: str | date) -> date:
    """From 2026-03-27, 27-03-2026, 27-Mar-2026, today or yesterday. A time with a zone gives its day in India."""
    if isinstance(given, datetime) and given == given:  # pandas' NaT is a datetime that differs from itself.
        return (given.astimezone(ZoneInfo(TIMEZONE)) if given.tzinfo else given).date()
    if type(given) is date:
        return given
    text = given.strip().lower() if isinstance(given, str) else ""
    if text in ("today", "yesterday"):
        return today() if text == "today" else today() - timedelta(1)
    try:
        if found := _DAY_FIRST.fullmatch(text):
            day, month, year = filter(None, found.groups())
            full_year = int(year) if len(year) == 4 else 2000 + int(year)
            return date(full_year, int(month) if month.isdigit() else MONTHS.index(month) + 1, int(day))
        return date.fromisoformat(text.upper())
    except ValueError:
        raise UsageError(f"{given!r} is not a date. Write 2026-03-27, 27-03-2026, 27-Mar-2026 or today.") from None


def as_amount(given: str | float) -> float:
    """Rupees, from 2500000, ₹25,00,000, 25L or 0.25Cr."""
    found = _AMOUNT.fullmatch(str(given).strip().lower())
    try:
        amount = float(found[1].replace(",", "")) * _UNITS[found[2][:1]] if found else 0
    except ValueError:
        amount = 0
    # A comma before one or two last digits is a decimal mark, and 2,5L must not pass for 25 lakhs.
    if not 1 <= amount <= _MOST_RUPEES or (found and re.search(r",\d\d?(?![\d,])", found[1])):
        raise UsageError(f"{given!r} is not an amount of rupees. Write 2500000, 25L or 1.5Cr.")
    return round(amount, 2)


def as_share(given: str | float) -> float:
    """A part of a whole, from 60% or 0.6."""
    found = re.fullmatch(r"(\d*\.?\d+)\s*(%?)", str(given).strip())
    share = float(found[1]) / (100 if found[2] else 1) if found else 0.0
    if not 0 < share <= 1:
        raise UsageError(f"{given!r} is not a share above 0% and up to 100%. Write it like 60% or 0.6.")
    return share
