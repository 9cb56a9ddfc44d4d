"""Dates as NSE, other sites and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from pipelines.market.calendar import MONTHS, TIMEZONE, is_weekend
from pipelines.sources.parsing.cell_values import Cell, as_text

_FIRST_YEAR = 1950
_LAST_YEAR = 2100
_FIRST_UNIX_YEAR = 1990
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAY_NUMBER = re.compile(r"([3-6]\d{4})(?:[.,]\d+)?")  # 1982 to 2091
_TIME = re.compile(r"[ tT,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m|ist)?$", re.IGNORECASE)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+(?:Z|[+-]\d\d:?\d\d)")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3}){0,3}(?:\.0+)?")  # in seconds, or thousandths down to billionths
# Midnight in India is half past six in the evening in UTC. Text has it on a clock, or as Excel's share of a day.
_INDIAN_MIDNIGHT = time(18, 30)
_INDIAN_MIDNIGHT_IN_TEXT = re.compile(r"(?i)(?:[ t,]18:30(?::00(?:\.0+)?)?|[ ,]0?6:30(?::00)? ?pm|^\d{5}[.,]7708\d*)$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_ALL_DIGITS = re.compile(rf"(?P<first>\d\d?)(?P<mark>[-/. ]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}")
_UNAMBIGUOUS_SPELLINGS = [
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3})[-/.](?P<day>\d\d?)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>0\d|1[012])(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}"),
    re.compile(rf"(?P<month>[a-z]{{3,9}})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]+{_YEAR}"),
]
_SPELLINGS_IN_NAMES = (
    r"(?P<year>20\d\d)-?(?P<month>\d\d)-?(?P<day>\d\d)",
    r"(?P<day>\d\d)-?(?P<month>\d\d|[A-Za-z]{3})-?(?P<year>20\d\d)",
    r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d)",
)


def build_date(year: str, month: str, day: str) -> date | None:
    """Make a date of its parts, or None if there is no such day. The month may be a name, and the year two digits."""
    full_year = int(year)
    if len(year) != 4:
        full_year += 2000 if full_year < 70 else 1900
    try:
        month_number = int(month) if month.isdigit() else MONTHS.index(month[:3].lower()) + 1
        return _if_plausible(date(full_year, month_number, int(day)))
    except ValueError:
        return None


@lru_cache(maxsize=16_384)  # Histories of contracts repeat the same years of dates in file after file.
def parse_date(cell: Cell, day_first: bool = True) -> date | None:
    """Return the day in India that the cell stands for, or None if it is no date."""
    if isinstance(cell, datetime):
        return _if_plausible(cell.date())
    if isinstance(cell, date):
        return _if_plausible(cell)
    text = as_text(cell)  # Only a number's digits tell 20250131 from a Unix time or one of Excel's day numbers.
    if _ZONED.fullmatch(text):
        return _day_of_zoned_time(text)
    if unix_time := _UNIX_TIME.fullmatch(text):
        day = datetime.fromtimestamp(int(unix_time[1]), ZoneInfo(TIMEZONE)).date()
        return day if _FIRST_UNIX_YEAR <= day.year <= _LAST_YEAR else None
    return _parse_calendar_day(_without_time(text), day_first)


def is_date(cell: Cell) -> bool:
    """Say whether the cell is a date with either the day or the month first."""
    return bool(parse_date(cell) or parse_date(cell, day_first=False))


def all_digit_parts(text: str) -> re.Match[str] | None:
    """Split a date such as 01/02/2026 into its `first` and `second` numbers, its `mark` and its `year`."""
    return _ALL_DIGITS.fullmatch(_without_time(text))


def parse_dates(cells: Sequence[Cell], day_first: bool) -> list[date | None]:
    """Parse a column. NSE's site gives midnight in India as 18:30 UTC of the day before, and dumps drop the zone."""
    days = [parse_date(cell, day_first) for cell in cells]
    evenings = {row: day for row, day in enumerate(days) if day and _is_at_indian_midnight(cells[row])}
    if not evenings:
        return days
    other_cells = [cell for row, cell in enumerate(cells) if row not in evenings]
    if any(map(_has_time_of_day, other_cells)):
        return days
    mornings = {row: day + timedelta(days=1) for row, day in evenings.items()}
    weekend_evenings = sum(map(is_weekend, evenings.values()))
    weekend_mornings = sum(map(is_weekend, mornings.values()))
    if weekend_mornings > weekend_evenings:
        return days
    return [mornings.get(row, day) for row, day in enumerate(days)]


def swapped(day: date) -> date | None:
    """Return what a spreadsheet that expects the other order of day and month makes of a date."""
    if day.day > 12:
        return None
    return date(year=day.year, month=day.day, day=day.month)


def dates_in_name(name: str) -> list[date]:
    """List the dates that a file name in one of NSE's styles may stand for."""
    days = []
    for spelling in _SPELLINGS_IN_NAMES:
        for parts in re.finditer(rf"(?<!\d){spelling}(?!\d)", name):
            if day := build_date(parts["year"], parts["month"], parts["day"]):
                days.append(day)
    return days


def day_in_name(name: str) -> date | None:
    """Return the day on which a daily file came out, which some say nowhere else."""
    days = dates_in_name(name)
    return days[0] if days else None


def _if_plausible(day: date) -> date | None:
    return day if _FIRST_YEAR <= day.year <= _LAST_YEAR else None


def _day_of_zoned_time(text: str) -> date | None:
    try:
        in_india = datetime.fromisoformat(text).astimezone(ZoneInfo(TIMEZONE))
    except (ValueError, OverflowError):
        return None
    return _if_plausible(in_india.date())


def _without_time(text: str) -> str:
    """Remove the time of day, the day of the week, and the apostrophe with which a spreadsheet keeps text as text."""
    day_text = _TIME.sub("", text.strip("' "))
    return _WEEKDAY.sub("", day_text.lower())


def _parse_calendar_day(text: str, day_first: bool) -> date | None:
    if parts := _ALL_DIGITS.fullmatch(text):
        if day_first:
            return build_date(parts["year"], month=parts["second"], day=parts["first"])
        return build_date(parts["year"], month=parts["first"], day=parts["second"])
    for spelling in _UNAMBIGUOUS_SPELLINGS:
        if parts := spelling.fullmatch(text):
            return build_date(parts["year"], parts["month"], parts["day"])
    if day_number := _EXCEL_DAY_NUMBER.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(days=int(day_number[1]))
    return None


def _is_at_indian_midnight(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return _clock_time(cell) == _INDIAN_MIDNIGHT
    return bool(_INDIAN_MIDNIGHT_IN_TEXT.search(as_text(cell)))


def _has_time_of_day(cell: Cell) -> bool:
    """Say whether the cell has a time other than 00:00."""
    if isinstance(cell, datetime):
        return _clock_time(cell) != time()
    clock = _TIME.search(as_text(cell))
    return bool(clock and re.search("[1-9]", clock[0]))


def _clock_time(moment: datetime) -> time:
    return moment.time().replace(microsecond=0)
