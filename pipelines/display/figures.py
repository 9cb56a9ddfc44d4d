"""Numbers as an Indian trader reads them."""

import math
import re
from datetime import date
from typing import Self

NOTHING = "–"


class Figure(str):
    """Text that keeps the number or date it shows, so that a page can sort by it and a workbook can add it up."""

    __slots__ = ("is_percent", "is_starred", "value")

    value: float | date | None
    is_percent: bool
    is_starred: bool

    def __new__(
        cls, text: str, value: float | date | None = None, *, is_percent: bool = False, is_starred: bool = False
    ) -> Self:
        figure = super().__new__(cls, text)
        figure.value = value
        figure.is_percent = is_percent
        figure.is_starred = is_starred
        return figure


def number(value: float | None, style: str) -> Figure:
    """`style` is Python's, and a comma in it groups by lakhs and crores."""
    if value is None or math.isnan(value):
        return Figure(NOTHING)
    if math.isinf(value):
        return Figure("unlimited", value)
    text = re.sub(r"\d+(,\d+)+", lambda grouped: _in_lakhs(grouped[0]), format(value, style))
    return Figure(text, float(value), is_percent=style.endswith("%"))


def rupees(value: float | None, digits: int = 0) -> Figure:
    shown = number(value, f"z,.{digits}f")
    return Figure(re.sub(r"^(-?)(?=\d)", r"\1₹", shown), shown.value)


def compact(count: float | None, sign: str = "") -> Figure:
    """In thousands, lakhs or crores, for a narrow column."""
    for unit, size in (("Cr", 1e7), ("L", 1e5), ("k", 1e3)):
        if count and abs(count) >= size:
            return Figure(f"{count / size:{sign}.{1 if abs(count) < 9.95 * size else 0}f}{unit}", float(count))
    return number(count, f"{sign if count else ''}.0f")


def dated(day: date, style: str = "%Y-%m-%d") -> Figure:
    """A pandas timestamp will do."""
    return Figure(format(day, style), date(day.year, day.month, day.day))


def starred(figure: Figure, *, is_modelled: bool) -> Figure:
    """A model's price gets a star, and any other a space, so that their digits line up."""
    if is_modelled:
        return Figure(f"{figure}*", figure.value, is_starred=True)
    return Figure(f"{figure} ", figure.value)


def _in_lakhs(grouped: str) -> str:
    digits = grouped.replace(",", "")
    return re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", digits)


def counted(count: int, noun: str) -> str:
    """Such as "1 trade" or "1,200 trades"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: list[str], most: int = 5) -> str:
    named = ", ".join(names[:most])
    return named if len(names) <= most else f"{named} and {len(names) - most:,} more"
