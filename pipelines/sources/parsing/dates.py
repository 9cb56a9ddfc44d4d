"""Dates as NSE, other sites and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from pipelines.market.calendar import MONTHS, TIMEZONE, is_weekend
from pipelines.sources.parsing.sheets import TYPED_DATE
from pipelines.sources.rejections import Rejected

_EXCEL_EPOCH = date(1899, 12, 30)
_TIME = re.compile(r"[ tT,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m|ist)?$", re.IGNORECASE)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[ T][\d:.]+(?:Z|[+-]\d\d:?\d\d)")
_UNIX_TIME = re.compile(r"(\d{9,10})(?:\d{3}){0,3}(?:\.0+)?")  # in seconds, or thousandths down to billionths
# Half past six in the evening, on a clock or as Excel's share of a day.
_MIDNIGHT_IN_UTC = re.compile(r"(?i)(?:[ t,]18:30(?::00(?:\.0+)?)?|[ ,]0?6:30(?::00)? ?pm|^\d{5}[.,]7708\d*(?:e0)?)$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_YEAR = r"(?P<year>\d{4}|\d\d)"
_ALL_DIGITS = re.compile(rf"(\d\d?)([-/. ]) ?(\d\d?)\2 ?{_YEAR}")
_SPELLINGS = [
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?|[a-z]{3})[-/.](?P<day>\d\d?)"),
    re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>0\d|1[012])(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]{{3,9}})[-/., ]*{_YEAR}"),
    re.compile(rf"(?P<month>[a-z]{{3,9}})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]+{_YEAR}"),
]


def build_date(year: str, month: str, day: str) -> date | None:
    full_year = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        built = date(full_year, int(month) if month.isdigit() else MONTHS.index(month[:3].lower()) + 1, int(day))
    except ValueError:
        return None
    return built if 1950 <= full_year <= 2100 else None


def _without_time(cell: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", cell.strip(TYPED_DATE + "' ")).lower())


@lru_cache(maxsize=16_384)  # Histories of contracts repeat the same years of dates in file after file.
def parse_date(cell: str, day_first: bool = True) -> date | None:
    if _ZONED.fullmatch(cell):
        try:
            cell = datetime.fromisoformat(cell).astimezone(ZoneInfo(TIMEZONE)).date().isoformat()
        except (ValueError, OverflowError):
            return None
    if found := _UNIX_TIME.fullmatch(cell):
        day = datetime.fromtimestamp(int(found[1]), ZoneInfo(TIMEZONE)).date()
        return day if 1990 <= day.year <= 2100 else None
    text = _without_time(cell)
    if found := _ALL_DIGITS.fullmatch(text):
        month_and_day = (found[3], found[1]) if day_first else (found[1], found[3])
        return build_date(found["year"], *month_and_day)
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text):
            return build_date(found["year"], found["month"], found["day"])
    if found := re.fullmatch(r"([3-6]\d{4})(?:[.,]\d+(?:e0)?)?", text):  # Excel's day numbers, 1982 to 2091
        return _EXCEL_EPOCH + timedelta(int(found[1]))
    return None


def parse_dates(cells: list[str], day_first: bool) -> list[date | None]:
    """A column's dates. NSE's site gives midnight in India as 18:30 UTC of the day before, and dumps drop the zone."""
    days = [parse_date(cell, day_first) for cell in cells]
    evenings = {place: day for place, day in enumerate(days) if day and _MIDNIGHT_IN_UTC.search(cells[place])}
    if not evenings:
        return days
    others = (cell for place, cell in enumerate(cells) if place not in evenings)
    has_real_times = any((time := _TIME.search(cell)) and re.search("[1-9]", time[0]) for cell in others)
    mornings = {place: day + timedelta(1) for place, day in evenings.items()}
    if has_real_times or sum(map(is_weekend, mornings.values())) > sum(map(is_weekend, evenings.values())):
        return days
    return [mornings.get(place, day) for place, day in enumerate(days)]


def swapped(day: date) -> date | None:
    """What a spreadsheet that expects the other order of day and month makes of a date."""
    return date(day.year, day.day, day.month) if day.day <= 12 else None


def dates_in_name(name: str) -> list[date]:
    """The dates that a file name in one of NSE's styles may stand for."""
    patterns = (
        r"(?P<year>20\d\d)-?(?P<month>\d\d)-?(?P<day>\d\d)",
        r"(?P<day>\d\d)-?(?P<month>\d\d|[A-Za-z]{3})-?(?P<year>20\d\d)",
        r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d)",
    )
    found = (match for pattern in patterns for match in re.finditer(rf"(?<!\d){pattern}(?!\d)", name))
    return [day for match in found if (day := build_date(match["year"], match["month"], match["day"]))]


def day_in_name(name: str) -> date | None:
    """The day on which a daily file came out, which some say nowhere else."""
    return next(iter(dates_in_name(name)), None)


def is_day_first(cells: Iterable[str], name: str, said: str | None, native_mark: str | None) -> bool:
    """Decided once for the whole file. `native_mark` is the separator with which its publisher writes day first."""
    cells = list(cells)
    numeric = {cell: found for cell in cells if (found := _ALL_DIGITS.fullmatch(_without_time(cell)))}
    if not numeric:
        return True
    _refuse_half_converted(cells)
    day_first = [cell for cell, found in numeric.items() if int(found[1]) > 12 and parse_date(cell, True)]
    month_first = [cell for cell, found in numeric.items() if int(found[3]) > 12 and parse_date(cell, False)]
    if day_first and month_first and not said:
        raise Rejected(
            f"{day_first[0]!r} has the day first and {month_first[0]!r} the month. Write them one way, "
            "or import it with --date-order dmy or --date-order mdy to set the others aside."
        )
    if bool(day_first) != bool(month_first):
        return bool(day_first)
    doubtful = [cell for cell, found in numeric.items() if int(found[1]) != int(found[3])]
    if said or not doubtful:
        return said != "mdy"
    named = set(dates_in_name(name))
    fits = [order for order in (True, False) if any(parse_date(cell, order) in named for cell in doubtful)]
    if len(fits) == 1:
        return fits[0]
    if all(found[2] == native_mark and len(found[0]) == 10 for found in numeric.values()):
        return True
    raise Rejected(
        f"{doubtful[0]!r} may have the day or the month first. Import it with --date-order dmy or --date-order mdy."
    )


def _refuse_half_converted(cells: list[str]) -> None:
    """A spreadsheet set to the other order turns days 1 to 12 into wrong dates and leaves the rest as text."""
    typed = [day for cell in cells if cell.startswith(TYPED_DATE) and (day := parse_date(cell))]
    if typed and all(day.day <= 12 for day in typed):
        raise Rejected(
            "a spreadsheet converted some of its dates and left others as text, which swaps day and month. "
            "Import the original download."
        )
