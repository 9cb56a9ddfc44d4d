"""The forward of each expiry: from put-call parity, else its future, else spot with carry."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Flags, Floats, Integers, Labels, broadcast, shaped
from analytics.numerics.groups import nearest_in_group, order_within_groups, pick

# How far parity may stray from the future. One or two pairs have no median to outvote a bad print.
_WILD, _WILD_WHEN_FEW, _FEW = 0.02, 0.005, 3
# With no future the only witness is spot with carry, which knows nothing of dividends: allow more, and more with time.
_WILD_FROM_CARRY, _WILD_FROM_CARRY_PER_YEAR = 0.02, 0.05
# Dividends and shares that cannot be borrowed put a future a tenth below spot. Beyond this, options must agree.
_WILDEST_BASIS = 0.2
_PARTS = 1e9  # into which an expiry's total weight is divided


class Estimates(NamedTuple):
    """A row per expiry: its forward by parity, the standard error, and the number of pairs behind it."""

    value: Floats
    error: Floats
    count_used: Integers


def parity_forward(call: ArrayLike, put: ArrayLike, strike: ArrayLike, years: ArrayLike, rate: ArrayLike) -> Floats:
    """The forward at which a European call and put of one strike are consistent: K + (C − P) e^(rT)."""
    shape, (call, put, strike, years, rate) = broadcast(call, put, strike, years, rate)
    return shaped(strike + (call - put) * np.exp(rate * years), shape)  # type: ignore[no-any-return]


def implied_yield(spot: Floats, forward: Floats, years: Floats, rate: Floats) -> Floats:
    """The continuous yield at which spot carries to the forward."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return rate - np.log(forward / spot) / years


def spot_and_yield(spot: Floats, forward: Floats, years: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """A pair that gives the forward. Where there is no spot, it is the forward discounted, with no yield."""
    spot = np.where(spot > 0, spot, forward * np.exp(-rate * years))
    dividend_yield = implied_yield(spot, forward, years, rate)
    return spot, np.where(np.abs(dividend_yield) < 1e-12, 0.0, dividend_yield)


def median_price(groups: Integers, prices: Floats, count: int) -> tuple[Floats, Integers]:
    """The median of each group's positive prices, NaN if it has none, and how many it has."""
    groups, prices = groups[prices > 0], prices[prices > 0]
    in_order, sizes = prices[order_within_groups(groups, prices)], np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    lower, upper = (pick(in_order, np.where(sizes > 0, starts + half, -1)) for half in ((sizes - 1) // 2, sizes // 2))
    return (lower + upper) / 2, sizes


def weighted_parity(groups: Integers, forwards: Floats, errors: Floats, count: int) -> Estimates:
    """Each expiry's forward: the median of its pairs', weighed by one over their errors, which outvotes a bad print."""
    order = order_within_groups(groups, forwards)
    groups, forwards, weights = groups[order], forwards[order], 1 / errors[order]
    # Whole numbers, so that one expiry's running total owes nothing to the rounding of those before it.
    shares = np.round(_PARTS * weights / np.bincount(groups, weights, count)[groups]).astype(np.int64)
    so_far = np.cumsum(shares)
    so_far -= (so_far - shares)[np.searchsorted(groups, groups)]
    middle = nearest_in_group(groups, so_far - _PARTS / 2, count)
    with np.errstate(divide="ignore"):
        error = 1 / np.sqrt(np.bincount(groups, weights**2, count), dtype=np.float64)
    return Estimates(pick(forwards, middle), error, np.bincount(groups, minlength=count))


def choose_forward(
    parity: Estimates, future: Floats, future_error: Floats, carried_spot: Floats, years: Floats
) -> tuple[Floats, Labels]:
    """The best forward on offer and its main source: "parity", "future", "spot" or "none"."""
    is_few = parity.count_used < _FEW
    against_future = np.abs(parity.value / future - 1) > np.where(is_few, _WILD_WHEN_FEW, _WILD)
    against_carry = np.abs(parity.value / carried_spot - 1) > _WILD_FROM_CARRY + _WILD_FROM_CARRY_PER_YEAR * years
    has_parity = (parity.value > 0) & ~np.where(future > 0, against_future, is_few & against_carry)
    trust_in_future = np.where(future > 0, parity.error**2 / (parity.error**2 + future_error**2), 0.0)
    blend = parity.value + trust_in_future * np.nan_to_num(future - parity.value)
    forward = np.select([has_parity, future > 0, carried_spot > 0], [blend, future, carried_spot], np.nan)
    sources = [has_parity & (trust_in_future <= 0.5), future > 0, carried_spot > 0]
    return forward, np.select(sources, ["parity", "future", "spot"], "none").astype(object)


def is_far_from_all(price: Floats, witnesses: Floats) -> Flags:
    """Whether some other measure of each price is at hand, and none bears it out. `witnesses` has a row for each."""
    distance = np.fmin.reduce(np.abs(np.log(price / witnesses)), axis=0)
    is_far: Flags = distance > _WILDEST_BASIS
    return is_far
