"""Formulas over broadcast arrays, in which an invalid number gives NaN and spares its neighbours."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, as_flags, as_floats, refuse_misaligned

# As a decorator: invalid rows are computed like the rest and masked afterwards, so their warnings are noise.
quietly = np.errstate(all="ignore")


def numbers(*arguments: ArrayLike) -> list[Floats]:
    """Broadcast to one shape, with an infinity made NaN, so that it carries through to the result."""
    refuse_misaligned(*arguments)
    arrays = (as_floats(each) for each in arguments)
    return list(np.broadcast_arrays(*(np.where(np.isfinite(each), each, np.nan) for each in arrays)))


def sides(is_call: ArrayLike) -> Floats:
    """1 for a call and −1 for a put."""
    return np.where(as_flags(is_call), 1.0, -1.0)


def with_side(is_call: ArrayLike, *arguments: ArrayLike) -> list[Floats]:
    """1 for a call and −1 for a put, then the other arguments, all in one shape."""
    refuse_misaligned(is_call, *arguments)
    return numbers(sides(is_call), *arguments)


def are_known(*arguments: Floats) -> Flags:
    is_missing: Flags = np.isnan(np.sum(arguments, axis=0))
    return ~is_missing


def positive(values: Floats) -> Floats:
    """NaN in place of the rest."""
    return np.where(values > 0, values, np.nan)


def only_where(result: ArrayLike, *conditions: ArrayLike) -> Floats:
    """NaN unless every condition holds. Scalar arguments give a scalar."""
    kept: Any = np.asarray(result, dtype=np.float64)
    for condition in conditions:
        kept = np.where(condition, kept, np.nan)
    return cast(Floats, kept[()])


def root(excess: Callable[..., Any], low: ArrayLike, high: ArrayLike, *arguments: ArrayLike) -> Floats:
    """Where `excess(x, *arguments)` is 0 between the bounds, or NaN if it does not change sign there.

    It is called with ever fewer elements, so all that differs between elements must come through `arguments`.
    """
    from scipy.optimize.elementwise import find_root  # slow to import

    found = cast(Any, find_root)(excess, (low, high), args=arguments)
    return only_where(found.x, found.success)


def crossing(is_beyond: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    """Where the condition turns true, by bisection. Unlike a root finder it gives a bound if that never happens."""
    for _ in range(56):
        middle = (low + high) / 2
        beyond = is_beyond(middle)
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    return (low + high) / 2
