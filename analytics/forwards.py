"""The forward of each expiry: from put-call parity, else its future, else spot with carry."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import Flags, Floats, Integers, Labels, broadcast, shaped
from analytics.groups import nearest_in_group, pick

PAIRS_USED = 5
# How far parity may stray from the future. One or two pairs have no median to outvote a bad print.
_WILD, _WILD_WHEN_FEW, _FEW = 0.02, 0.005, 3
# With no future the only witness is spot with carry, which knows nothing of dividends: allow more, and more with time.
_WILD_FROM_CARRY, _WILD_FROM_CARRY_PER_YEAR = 0.02, 0.05
# Dividends and shares that cannot be borrowed put a future a tenth below spot. Beyond this, options must agree.
_WILDEST_BASIS = 0.2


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


def median_near_the_money(groups: Integers, forwards: Floats, distance: Floats, count: int) -> tuple[Floats, Integers]:
    """For each expiry, the median forward of the pairs at the least distance, and how many pairs that was."""
    remaining = distance.copy()
    chosen = np.empty((PAIRS_USED, count))
    for place in range(PAIRS_USED):
        rows = nearest_in_group(groups, remaining, count)
        chosen[place] = pick(forwards, rows)
        remaining[rows[rows >= 0]] = np.nan
    chosen.sort(axis=0)
    pairs, every = np.isfinite(chosen).sum(axis=0), np.arange(count)
    return (chosen[(pairs - 1) // 2, every] + chosen[pairs // 2, every]) / 2, pairs


def choose_forward(
    parity: Floats, pairs: Integers, future: Floats, carried_spot: Floats, years: Floats
) -> tuple[Floats, Labels]:
    """The best forward on offer and its source: "parity", "future", "spot" or "none"."""
    is_few = pairs < _FEW
    against_future = np.abs(parity / future - 1) > np.where(is_few, _WILD_WHEN_FEW, _WILD)
    against_carry = np.abs(parity / carried_spot - 1) > _WILD_FROM_CARRY + _WILD_FROM_CARRY_PER_YEAR * years
    is_wild = np.where(future > 0, against_future, is_few & against_carry)
    on_offer = [(parity > 0) & ~is_wild, future > 0, carried_spot > 0]
    forward = np.select(on_offer, [parity, future, carried_spot], np.nan)
    return forward, np.select(on_offer, ["parity", "future", "spot"], "none").astype(object)


def is_far_from_all(price: Floats, witnesses: Floats) -> Flags:
    """Whether some other measure of each price is at hand, and none bears it out. `witnesses` has a row for each."""
    distance = np.fmin.reduce(np.abs(np.log(price / witnesses)), axis=0)
    is_far: Flags = distance > _WILDEST_BASIS
    return is_far
