"""The value of storage by dynamic programming over inventory and price (Secomandi 2010).

The spot follows Schwartz's first model, shifted so that it matches the forward curve (Clewlow and Strickland 1999).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.elementwise import numbers
from analytics.toolkit.reversion import faded_years

_DEVIATIONS = 6.0
_FEWEST_NODES, _MOST_NODES = 301, 2001
_ROUNDING = 1e-9


class StorageValue(NamedTuple):
    """`intrinsic` is what a fixed plan locks in on today's curve, and `extrinsic` what reacting to prices adds."""

    value: float = np.nan
    intrinsic: float = np.nan
    extrinsic: float = np.nan


def storage_value(
    forwards: ArrayLike,
    years: ArrayLike,
    rate: float,
    kappa: float,
    sigma: float,
    *,
    capacity: float,
    max_injection: float,
    max_withdrawal: float,
    start_inventory: float = 0.0,
    end_inventory: float | None = None,
    injection_cost: float = 0.0,
    withdrawal_cost: float = 0.0,
    holding_cost: float = 0.0,
    levels: int = 200,
) -> StorageValue:
    """One facility that may trade at each of `years`, for which `forwards` are today's prices.

    The limits are for each date, and costs for each unit; `holding_cost` is for a year, paid in advance from date to
    date. Without an `end_inventory`, what is left is lost. Inventory is exact if all quantities are multiples of one
    that divides the capacity into at most `levels` parts. Otherwise it is interpolated, which errs low.
    """
    prices, times = as_series(forwards, years)
    if len(prices) != len(times) or not len(times) or np.any(np.diff(times) <= 0):
        raise ValueError("Give one forward for each of years, which must rise.")
    quantities = (capacity, max_injection, max_withdrawal, start_inventory, end_inventory or 0.0)
    terms = (kappa, sigma, injection_cost, withdrawal_cost, holding_cost, *quantities)
    if any(np.ndim(each) for each in (rate, *terms)) or levels < 1:
        raise ValueError("This values one facility, on at least 1 level. Give one number for each of its terms.")
    given = np.hstack([*numbers(prices, times), *numbers(*terms)])
    if not (np.all(given >= 0) and np.all(prices > 0) and np.isfinite(rate) and capacity > 0):
        return StorageValue()

    grids = _inventories(len(times), capacity, max_injection, max_withdrawal, start_inventory, end_inventory, levels)
    if grids is None:
        return StorageValue()
    discounts, rents = np.exp(-rate * times), holding_cost * np.diff(times, append=times[-1])

    def solve(deviations: Floats, kept: Floats, scores: Floats) -> float:
        values = np.zeros((len(scores), len(grids[-1])))
        for date in reversed(range(len(times))):
            spot = prices[date] * np.exp(deviations[date] * (scores[:, None] - deviations[date] / 2))
            buying, selling = discounts[date] * (spot + injection_cost), discounts[date] * (spot - withdrawal_cost)
            held, grid = grids[date], grids[date + 1]
            values = values - discounts[date] * rents[date] * grid
            # Value is concave in inventory, so it is best to fill up to one level and to sell down to another.
            floor, ceiling = (grid[np.argmax(values - price * grid, axis=1), None] for price in (buying, selling))
            after = np.clip(np.clip(held, floor, ceiling), held - max_withdrawal, held + max_injection)
            values = _interpolated(values, grid, after) - (after - held) * np.where(after > held, buying, selling)
            values = _transitions(scores, kept[date]) @ values
        return float(values[0, 0])

    certain = np.zeros(len(times))
    intrinsic = solve(certain, certain, np.zeros(1))
    if sigma == 0:
        return StorageValue(intrinsic, intrinsic, 0.0)
    spreads = np.sqrt(faded_years(2 * kappa, times))
    kept = np.append(0, np.exp(-kappa * np.diff(times)) * spreads[:-1] / spreads[1:])
    value = max(solve(sigma * spreads, kept, _scores(kept.max(), sigma * spreads[-1])), intrinsic)
    return StorageValue(value, intrinsic, value - intrinsic)


def _inventories(
    dates: int, capacity: float, injection: float, withdrawal: float, start: float, end: float | None, levels: int
) -> list[Floats] | None:
    """The levels before each date and after the last that lie on some way from start to end, if there is one."""
    lowest, highest = (0.0, capacity) if end is None else (end, end)
    done = np.arange(dates + 1)
    lows = np.maximum(np.maximum(start - withdrawal * done, lowest - injection * done[::-1]), 0)
    highs = np.minimum(np.minimum(start + injection * done, highest + withdrawal * done[::-1]), capacity)
    if np.any(lows > highs + _ROUNDING * capacity):
        return None
    parts = np.outer(np.arange(1, levels + 1), np.minimum([injection, withdrawal, start, lowest], capacity)) / capacity
    fits = np.all(np.abs(parts - parts.round()) < _ROUNDING, axis=1)
    if fits.any():
        lattice = np.linspace(0, capacity, fits.argmax() + 2)
        return [np.unique(np.clip(lattice, low, high)) for low, high in zip(lows, highs, strict=True)]
    return [np.unique(np.linspace(low, high, levels + 1)) for low, high in zip(lows, highs, strict=True)]


def _scores(most_kept: float, deviation: float) -> Floats:
    """The log price's nodes, in each date's own deviations. They are no further apart than the narrowest step."""
    width, step = 2 * _DEVIATIONS + deviation, np.sqrt(1 - most_kept**2)
    if width > step * (_MOST_NODES - 1):
        raise ValueError("Some dates are too close together for how far off they are. Merge them into longer periods.")
    return np.linspace(-_DEVIATIONS, _DEVIATIONS + deviation, max(_FEWEST_NODES, int(width / step) + 2))


def _transitions(scores: Floats, kept: float) -> Floats:
    """A row of chances for each score on the date before, with which the new score has the correlation `kept`."""
    exponents = (scores - kept * scores[:, None]) ** 2 / (2 * (1 - kept**2))
    weights = np.exp(-np.minimum(exponents, 100))  # subnormal numbers would slow the product
    chances: Floats = weights / weights.sum(axis=1, keepdims=True)
    return chances


def _interpolated(values: Floats, grid: Floats, wanted: Floats) -> Floats:
    places = np.interp(wanted, grid, np.arange(len(grid)))
    below = places.astype(int)
    low, high = (np.take_along_axis(values, each, axis=1) for each in (below, np.minimum(below + 1, len(grid) - 1)))
    between: Floats = low + (places - below) * (high - low)
    return between
