"""All that `pnl` can be asked, beside the files."""

# ruff: noqa: RUF009 - `argument` makes a dataclass field

import re
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from pipelines.common.errors import UsageError
from pipelines.queries.requests import argument, as_choice, as_day

GROUPINGS = ("year", "month", "symbol", "contract", "tag")


class Period(NamedTuple):
    """An end that is None is open."""

    first: date | None
    last: date | None


def _as_financial_year(flag: str, given: Any) -> Period:
    years = re.fullmatch(r"(?i)(?:fy ?)?(?P<first>20\d\d)[-–/](?:20)?(?P<second>\d\d)", str(given).strip())
    if not years or int(years["second"]) != (int(years["first"]) + 1) % 100:
        raise UsageError(f"{flag} {given}: a financial year runs from April to March. Write it like 2025-26.")
    year = int(years["first"])
    return Period(first=date(year, 4, 1), last=date(year + 1, 3, 31))


@dataclass(frozen=True, kw_only=True)
class PnlRequest:
    year: Period | None = argument(_as_financial_year, None)
    first: date | None = argument(as_day, None)
    last: date | None = argument(as_day, None)
    by: str = argument(partial(as_choice, choices=GROUPINGS), "year")

    def __post_init__(self) -> None:
        if self.year and (self.first or self.last):
            raise UsageError("--year sets the first and last days. Give that, or --from and --to.")
        if self.first and self.last and self.first > self.last:
            raise UsageError(f"--from {self.first} is after --to {self.last}. Exchange them.")

    @property
    def period(self) -> Period:
        return self.year or Period(first=self.first, last=self.last)
