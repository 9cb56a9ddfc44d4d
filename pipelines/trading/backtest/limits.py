"""A stop or a target, as it is written."""

import math
import re
from typing import NamedTuple

from pipelines.common.errors import UsageError
from pipelines.display.figures import rupees
from pipelines.queries.input_parsing import as_amount

_LARGEST_BARE_MULTIPLE = 10  # A larger number with no unit is more likely to be meant as per cent, or as rupees.


class Limit(NamedTuple):
    size: float = math.inf
    is_in_rupees: bool = False  # or else it is a share of the premium

    @property
    def is_set(self) -> bool:
        return self.size < math.inf

    @property
    def share(self) -> float:
        """The loop takes a limit as this share of the premium, plus `rupees`."""
        return self.size if self.is_set and not self.is_in_rupees else 0.0

    @property
    def rupees(self) -> float:
        return self.size if self.is_in_rupees or not self.is_set else 0.0

    def __str__(self) -> str:
        if not self.is_set:
            return "none"
        return str(rupees(self.size)) if self.is_in_rupees else f"{100 * self.size:g}%"


def as_limit(given: Limit | str | float | None) -> Limit:
    """From 50%, 2x or 0.5 of the premium, or from rupees such as Rs5000, ₹5,000 or 5k."""
    if isinstance(given, Limit):
        return given
    text = str(given).strip().lower()
    if text == "none":
        return Limit()

    multiple = re.fullmatch(r"(?P<number>\d*\.?\d+)\s*(?P<unit>[%x]?)", text)
    if multiple:
        number = float(multiple["number"])
        if number > 0 and multiple["unit"] == "%":
            return Limit(number / 100)
        if number > 0 and (multiple["unit"] == "x" or number <= _LARGEST_BARE_MULTIPLE):
            return Limit(number)
    elif re.match(r"₹|rs|\d.*[a-z]$", text):
        return Limit(as_amount(text), is_in_rupees=True)
    raise UsageError(f"{given!r} is no stop or target. Write 50% or 2x of the premium, or rupees as Rs5000.")
