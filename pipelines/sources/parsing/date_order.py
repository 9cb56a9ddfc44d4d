"""Whether a file's all-digit dates, such as 01/02/2026, have the day or the month first."""

import re
from collections.abc import Sequence
from datetime import date

from pipelines.sources.parsing.cell_values import Cell
from pipelines.sources.parsing.dates import all_digit_parts, dates_in_name, parse_date
from pipelines.sources.rejections import Ambiguous, Rejected

_PADDED_LENGTH = len("01-02-2026")


def is_day_first(cells: Sequence[Cell], file_name: str, stated_order: str | None, native_mark: str | None) -> bool:
    """Decide once for the whole file. `native_mark` is the separator with which its publisher writes day first."""
    numeric = _all_digit_dates(cells)
    if not numeric:
        return True
    _refuse_half_converted(cells)
    day_first = []
    month_first = []
    for text, parts in numeric.items():
        if int(parts["first"]) > 12 and parse_date(text, day_first=True):
            day_first.append(text)
        if int(parts["second"]) > 12 and parse_date(text, day_first=False):
            month_first.append(text)
    if day_first and not month_first:
        return True
    if month_first and not day_first:
        return False
    if stated_order:
        return stated_order != "mdy"
    if day_first and month_first:
        raise Ambiguous(
            f"{day_first[0]!r} has the day first and {month_first[0]!r} the month.",
            "Write them one way, or import it with --date-order dmy or --date-order mdy to set the others aside.",
        )
    return _is_day_first_by_origin(numeric, file_name, native_mark)


def _all_digit_dates(cells: Sequence[Cell]) -> dict[str, re.Match[str]]:
    numeric = {}
    for cell in cells:
        parts = all_digit_parts(cell) if isinstance(cell, str) else None
        if parts:
            numeric[str(cell)] = parts
    return numeric


def _is_day_first_by_origin(numeric: dict[str, re.Match[str]], file_name: str, native_mark: str | None) -> bool:
    """Where no date shows the order, go by a date in the file's name, or else by its publisher's own spelling."""
    doubtful = [text for text, parts in numeric.items() if int(parts["first"]) != int(parts["second"])]
    if not doubtful:
        return True
    named_days = set(dates_in_name(file_name))
    fits_day_first = any(parse_date(text, day_first=True) in named_days for text in doubtful)
    fits_month_first = any(parse_date(text, day_first=False) in named_days for text in doubtful)
    if fits_day_first != fits_month_first:
        return fits_day_first
    if all(parts["mark"] == native_mark and len(parts[0]) == _PADDED_LENGTH for parts in numeric.values()):
        return True
    raise Ambiguous(
        f"{doubtful[0]!r} may have the day or the month first.", "Import it with --date-order dmy or --date-order mdy."
    )


def _refuse_half_converted(cells: Sequence[Cell]) -> None:
    """A spreadsheet set to the other order turns days 1 to 12 into wrong dates and leaves the rest as text."""
    converted = [cell for cell in cells if isinstance(cell, date) and parse_date(cell)]
    if converted and all(day.day <= 12 for day in converted):
        raise Rejected(
            "a spreadsheet converted some of its dates and left others as text, which swaps day and month. "
            "Import the original download."
        )
