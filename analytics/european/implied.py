"""Implied vol of European options from their forward (Black 1976)."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analytics.european._inversion import (
    HIGHEST_FAST_TOTAL_VOL,
    LOWEST_FAST_PRICE,
    bracketed_solve,
    first_guess,
    guess_level,
    householder_step,
    mills_gap,
)
from analytics.numerics.arrays import Codes, Flags, Floats, Labels, Shape, shaped
from analytics.numerics.blocks import BLOCK, block_at, broadcast_for_blocks
from analytics.numerics.elementary import exp, log_ratio
from analytics.numerics.jit import helper, inline, kernel

Solver = Literal["householder", "newton", "bisection"]

STATUSES = ("ok", "expired", "below_intrinsic", "above_maximum", "no_forward", "invalid", "at_intrinsic")
OK, EXPIRED, BELOW_INTRINSIC, ABOVE_MAXIMUM, NO_FORWARD, INVALID, AT_INTRINSIC = range(len(STATUSES))

_HOUSEHOLDER, _NEWTON, _BISECTION = range(3)
# A time value this small beside the intrinsic value is rounding, and any vol drawn from it would be invented.
_ROUNDING = 4e-16
# Convergence is fourth order, so a last step this small leaves an error below 1e-15.
_LAST_STEP = 1e-4
_MOST_STEPS = 3


def implied_vol(
    price: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    is_call: ArrayLike,
    *,
    solver: Solver = "householder",
) -> tuple[Floats, Labels]:
    """The vol that reprices each quoted (discounted) price, and a status.

    The vol is NaN unless the status is "ok". The others are "expired", "below_intrinsic" (no time value),
    "above_maximum", "no_forward" and "invalid".
    """
    shape, vols, codes = _solve(price, forward, strike, years, rate, is_call, solver=solver)
    return shaped(vols, shape), shaped(status_labels(codes), shape)


def implied_vol_codes(*quotes: ArrayLike, solver: Solver) -> tuple[Floats, Codes]:
    """`implied_vol` on flat arrays, with each status as its place in STATUSES."""
    _, vols, codes = _solve(*quotes, solver=solver)
    return vols, codes


def _solve(*quotes: ArrayLike, solver: Solver) -> tuple[Shape, Floats, Codes]:
    if solver not in get_args(Solver):
        raise ValueError(f"Unknown solver {solver!r}. Choose from {', '.join(get_args(Solver))}.")
    shape, (price, forward, strike, years, rate, is_call) = broadcast_for_blocks(*quotes[:-1], is_call=quotes[-1])
    vols, codes = np.empty(math.prod(shape)), np.zeros(math.prod(shape), dtype=np.int8)
    _fill_vols(price, forward, strike, years, rate, is_call, get_args(Solver).index(solver), vols, codes)
    return shape, vols, codes


def status_labels(codes: Codes) -> Labels:
    labels = np.empty(len(codes), dtype=object)
    labels.fill(STATUSES[OK])  # several times faster than looking up every code
    unsolved = np.flatnonzero(codes != OK)
    labels[unsolved] = np.array(STATUSES, dtype=object)[codes[unsolved]]
    return labels


@inline
def _time_value(price: float, forward: float, strike: float, years: float, rate: float, is_call: bool) -> float:
    """Undiscounted, which by parity is the price of the out-of-the-money twin. 0 when only rounding is left."""
    intrinsic = forward - strike if is_call else strike - forward
    intrinsic = intrinsic if intrinsic > 0.0 else 0.0
    time_value = price * exp(rate * years) - intrinsic
    return 0.0 if time_value <= _ROUNDING * intrinsic else time_value


@helper
def _quote_status(price: float, forward: float, strike: float, years: float, rate: float) -> int:
    """What is wrong with a quote before any model sees it."""
    if years <= 0.0:
        return EXPIRED
    if not 0.0 < forward < math.inf:
        return NO_FORWARD
    return OK if strike > 0.0 and abs(price + strike + years + rate) < math.inf else INVALID


@helper
def _solve_one(
    price: float, forward: float, strike: float, years: float, rate: float, is_call: bool, use_newton: bool
) -> tuple[float, int]:
    status = _quote_status(price, forward, strike, years, rate)
    if status != OK:
        return math.nan, status
    time_value = _time_value(price, forward, strike, years, rate, is_call)
    normalised = time_value / (math.sqrt(forward) * math.sqrt(strike))
    if normalised <= 0.0:
        return math.nan, BELOW_INTRINSIC
    if time_value >= min(forward, strike):
        return math.nan, ABOVE_MAXIMUM
    return bracketed_solve(abs(log_ratio(forward, strike)), normalised, use_newton) / math.sqrt(years), OK


@helper
def _solve_block(x: Floats, price: Floats, years: Floats, vol: Floats, work: Floats) -> int:
    """Fill in the vol of each normalised price, or NaN where a few steps do not find it. Returns how many they find."""
    count, solved = len(vol), 0
    level, total_vol, difference = work[:BLOCK], work[BLOCK : 2 * BLOCK], work[2 * BLOCK :]
    for i in range(count):
        level[i], vol[i] = guess_level(x[i], price[i]), math.nan
    for i in range(count):
        total_vol[i] = first_guess(x[i], price[i], level[i])
    for _ in range(_MOST_STEPS):
        for i in range(count):
            difference[i] = mills_gap(x[i], total_vol[i])
        unfinished = 0
        for i in range(count):
            s = householder_step(x[i], price[i], total_vol[i], difference[i])
            is_open = math.isnan(vol[i]) & (s <= HIGHEST_FAST_TOTAL_VOL)
            is_found = is_open & (abs(s - total_vol[i]) < _LAST_STEP * s)
            # A quote once found or out of range stays so, however many more steps its neighbours need.
            vol[i] = s / math.sqrt(years[i]) if is_found else vol[i]
            total_vol[i] = s if s <= HIGHEST_FAST_TOTAL_VOL else math.nan
            solved += is_found
            unfinished += is_open & ~is_found
        if not unfinished:
            break
    return solved


@kernel
def _fill_vols(
    prices: Floats,
    forwards: Floats,
    strikes: Floats,
    times: Floats,
    rates: Floats,
    calls: Flags,
    solver: int,
    vols: Floats,
    statuses: Codes,
) -> None:
    x, normalised, work = np.empty(BLOCK), np.empty(BLOCK), np.empty(3 * BLOCK)
    for start in range(0, len(vols), BLOCK):
        price, forward, strike = block_at(prices, start), block_at(forwards, start), block_at(strikes, start)
        years, rate, is_call = block_at(times, start), block_at(rates, start), block_at(calls, start)
        vol, status = block_at(vols, start), block_at(statuses, start)
        count = len(vol)
        if solver == _HOUSEHOLDER:
            for i in range(count):
                time_value = _time_value(price[i], forward[i], strike[i], years[i], rate[i], is_call[i])
                scaled = time_value / math.sqrt(forward[i] * strike[i])
                is_fast = (scaled > LOWEST_FAST_PRICE) & (time_value < forward[i]) & (time_value < strike[i])
                x[i] = abs(log_ratio(forward[i], strike[i]))
                normalised[i] = scaled if is_fast & (years[i] > 0.0) & (years[i] < math.inf) else math.nan
            if _solve_block(x, normalised, years, vol, work) == count:
                continue
        for i in range(count):
            if solver != _HOUSEHOLDER or not vol[i] > 0.0:
                vol[i], status[i] = _solve_one(
                    price[i], forward[i], strike[i], years[i], rate[i], is_call[i], solver != _BISECTION
                )
