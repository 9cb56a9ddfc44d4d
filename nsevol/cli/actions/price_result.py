"""What `price` found, whichever kind of option it was."""

from typing import Any, NamedTuple


class Valued(NamedTuple):
    title: str
    description: dict[str, Any]  # what the title says, for JSON
    figures: dict[str, Any]
    errors: dict[str, float]  # of those figures that are simulated with one
    notes: list[str]
