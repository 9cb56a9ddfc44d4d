"""What the formulas of this room share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, refuse_misaligned
from analytics.toolkit.elementwise import numbers, sides


def with_side(is_call: ArrayLike, *arguments: ArrayLike) -> list[Floats]:
    """1 for a call and −1 for a put, then the other arguments, all in one shape."""
    refuse_misaligned(is_call, *arguments)
    return numbers(sides(is_call), *arguments)


def are_known(*arguments: Floats) -> Flags:
    is_missing: Flags = np.isnan(np.sum(arguments, axis=0))
    return ~is_missing


def crossing(is_beyond: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    """Where the condition turns true, by bisection. Unlike a root finder it gives a bound if that never happens."""
    for _ in range(56):
        middle = (low + high) / 2
        beyond = is_beyond(middle)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return (low + high) / 2


def positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)
