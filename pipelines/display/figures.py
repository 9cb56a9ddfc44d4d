"""Numbers as an Indian trader reads them."""

import math
import re

NOTHING = "–"


def number(value: float | None, style: str) -> str:
    """`style` is Python's, and a comma in it groups by lakhs and crores."""
    if value is None or math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "unlimited"
    return re.sub(r"\d+(,\d+)+", lambda grouped: _in_lakhs(grouped[0]), format(value, style))


def rupees(value: float | None, digits: int = 0) -> str:
    shown = number(value, f"z,.{digits}f")
    return re.sub(r"^(-?)(?=\d)", r"\1₹", shown)


def compact(count: float | None, sign: str = "") -> str:
    """In thousands, lakhs or crores, for a narrow column."""
    for unit, size in (("Cr", 1e7), ("L", 1e5), ("k", 1e3)):
        if count and abs(count) >= size:
            return f"{count / size:{sign}.{1 if abs(count) < 9.95 * size else 0}f}{unit}"
    return number(count, f"{sign if count else ''}.0f")


def _in_lakhs(grouped: str) -> str:
    digits = grouped.replace(",", "")
    return re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", digits)


def counted(count: int, noun: str) -> str:
    """Such as "1 trade" or "1,200 trades"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: list[str], most: int = 5) -> str:
    named = ", ".join(names[:most])
    return named if len(names) <= most else f"{named} and {len(names) - most:,} more"
