"""The form of what `status` finds: sections, each with its lines and its advice."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


@dataclass(frozen=True)
class Line:
    """The `detail` is what is printed. JSON also gives the other fields."""

    detail: str
    is_problem: bool = False  # whether it fails `status --check`
    name: str | None = None
    symbol: str | None = None
    first_date: date | None = None
    last_date: date | None = None
    count: int | None = None
    rate: float | None = None


class Finding(NamedTuple):
    code: str
    title: str
    lines: list[Line]
    advice: str = ""

    @property
    def details(self) -> list[str]:
        return [line.detail for line in self.lines]

    @property
    def problems(self) -> list[str]:
        """The details of the lines that fail `status --check`."""
        return [line.detail for line in self.lines if line.is_problem]


def problem_lines(text: str) -> list[Line]:
    """Make a problem of each line of the text."""
    return [Line(detail, is_problem=True) for detail in text.splitlines()]
