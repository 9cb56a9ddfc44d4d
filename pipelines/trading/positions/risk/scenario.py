"""A what-if as it is typed: a later day, and a move in spot and in vol."""

# ruff: noqa: RUF009 - `argument` makes a dataclass field

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from pipelines.common.errors import UsageError
from pipelines.queries.requests import argument, as_day

_AMOUNT = re.compile(r"(?P<sign>[+-]?)(?P<number>\d[\d,]*\.?\d*|\.\d+)\s*(?P<percent>%?)")
_MOST_POINTS = 200
_FEWEST_LIKELY_POINTS = 0.5  # A smaller shift was probably meant as a fraction.
_LARGEST_RISE = 10  # times spot
_LARGEST_BARE_FALL = 0.9


class SpotMove(NamedTuple):
    """It is either a `change`, as a share of spot, or a `level`."""

    written: str
    change: float | None = None
    level: float | None = None

    def change_from(self, spots: list[float]) -> float:
        """`spots` has one for each symbol that is held. A level can be meant for only one."""
        change = self.change
        if self.level is not None and len(spots) == 1:
            change = self.level / spots[0] - 1
        if change is None or not -1 < change < _LARGEST_RISE:
            raise _no_spot_move(self.written)
        return change


def _as_spot_move(flag: str, given: Any) -> SpotMove:
    """From -3%, or -0.03; or from a level such as 22000."""
    amount = _AMOUNT.fullmatch(str(given).strip().replace("−", "-"))
    if amount is None:
        raise _no_spot_move(given)
    number = float(amount["sign"] + amount["number"].replace(",", ""))
    if amount["percent"]:
        return SpotMove(str(given), change=number / 100)
    if -_LARGEST_BARE_FALL <= number < 1:
        return SpotMove(str(given), change=number)
    if amount["sign"]:
        raise _no_spot_move(given)
    return SpotMove(str(given), level=number)


def _no_spot_move(given: Any) -> UsageError:
    return UsageError(f"--spot {given}: write a move such as -3%, or for a single symbol a level such as 22000.")


def _as_vol_points(flag: str, given: Any) -> float:
    amount = _AMOUNT.fullmatch(str(given).strip().replace("−", "-"))
    if amount is None or "," in amount["number"] or float(amount["number"]) > _MOST_POINTS:
        raise UsageError(f"{given!r} is no shift in vol. Write points, such as +5 or -2.5.")
    return float(amount["sign"] + amount["number"])


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Nothing changes where a field is None. A scenario in which nothing changes is false."""

    on: date | None = argument(as_day, None)
    spot: SpotMove | None = argument(_as_spot_move, None)
    vol_points: float | None = argument(_as_vol_points, None)

    def __bool__(self) -> bool:
        return self != Scenario()

    def warnings(self) -> Iterator[str]:
        points = self.vol_points
        if points and abs(points) < _FEWEST_LIKELY_POINTS:
            yield (
                f"The shift in vol is read as {points:+g} points, which is very small. A shift is given in points, and "
                f"not as a fraction: for {100 * abs(points):g} points, write {100 * points:+g}."
            )
