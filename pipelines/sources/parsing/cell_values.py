"""One cell of a sheet. Delimited text has only text, while a workbook or JSON may hold real numbers and dates."""

import re
import sys
import unicodedata
from datetime import date, datetime, time
from functools import lru_cache

Cell = str | int | float | date | datetime

_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]")


def as_cell(value: object) -> Cell:
    """Keep a date or a finite number as it is, and turn any other value of a workbook or of JSON into text."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max:
        return value
    return str(value).encode(errors="replace").decode()


def as_text(cell: Cell) -> str:
    """Write the cell as a heading, a column of text or a message shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime):
        if cell.time() == time():
            return cell.date().isoformat()
        return cell.isoformat(" ", "seconds")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_figure(cell: Cell) -> bool:
    """Say whether the cell begins with a digit, as no heading does. A real date may be a heading, so it is none."""
    return not isinstance(cell, date) and as_text(cell).lstrip()[:1].isdigit()


@lru_cache(maxsize=4096)
def label(cell: Cell) -> str:
    """Keep only lower-case letters and digits, so that case, padding and punctuation do not matter."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", as_text(cell)).lower())
