"""A chart as data: two axes and some marks. A page draws it with BokehJS, and `.plot()` with Plotly."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

Hue = Literal["blue", "orange", "green", "grey", "ink", "faint"]
Dash = Literal["solid", "dashed", "dotted"]

SERIES_HUES: tuple[Hue, ...] = ("blue", "orange", "green", "grey")


class Unit(StrEnum):
    DATE = "date"
    PRICE = "price"  # in full
    RUPEES = "rupees"  # This and a count are whole, and in thousands, lakhs or crores on an axis.
    COUNT = "count"
    PERCENT = "percent"  # from a share of 1


@dataclass(frozen=True)
class Axis:
    unit: Unit
    title: str = ""
    ticks: Sequence[float] | None = None


@dataclass(frozen=True)
class Series:
    """`x` and `y` are arrays or columns. A NaN leaves a gap."""

    name: str
    x: Any
    y: Any
    hue: Hue = "blue"


@dataclass(frozen=True)
class Line(Series):
    dash: Dash = "solid"


@dataclass(frozen=True)
class Shaded(Series):
    """A line that is filled to zero, in the colour of a gain above it and of a loss below."""

    break_evens: Sequence[float] = ()
    is_straight: bool = False  # It bends only at its points, and goes on beyond its ends.


@dataclass(frozen=True)
class Dots(Series):
    is_hollow: bool = False


@dataclass(frozen=True)
class Bars(Series):
    side: Literal[-1, 0, 1] = 0  # the left or the right of a pair
    hues: Sequence[Hue] | None = None  # of each bar by itself


@dataclass(frozen=True)
class Upright:
    name: str
    at: Any


@dataclass(frozen=True)
class Stretch:
    """A shaded span of the x axis. With no name, it stays out of the legend."""

    name: str
    start: Any
    stop: Any
    hue: Hue = "grey"


Mark = Line | Shaded | Dots | Bars | Upright | Stretch

DAYS = Axis(Unit.DATE)


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str  # its id on a page
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    is_main: bool = False  # A page gives it the full width.
    is_payoff: bool = False  # A page can read it at any price that the reader types.

    @property
    def is_empty(self) -> bool:
        """Whether it has no point to draw. A NaN is not equal to itself."""
        series = [mark for mark in self.marks if isinstance(mark, Series)]
        return not any(value == value for mark in series for value in mark.y)
