"""Barriers that act only after the price has spent some time beyond them (Chesney, Jeanblanc-Picqué and Yor 1997)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.exotics._bridges import first_touch, touch_chance, variance_to_barrier
from analytics.exotics._engine import Block, Vol, simulate
from analytics.exotics.barriers import BarrierKind, read_kinds
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import only_where, positive, quietly, with_side

_MOST_STEPS = 100_000


@quietly
def simulated_parisian_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    barrier: ArrayLike,
    kind: BarrierKind | ArrayLike,
    window_years: ArrayLike,
    *,
    cumulative: bool = False,
    spent_years: ArrayLike = 0,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """Knocked in or out after more than `window_years` beyond the barrier: on end, or in all if `cumulative`.

    `spent_years` is what that clock shows today. The price is watched continuously, with no bias under Black-Scholes:
    each step's first and last touch are drawn exactly. A window of 0 is an ordinary barrier.
    """

    def paid(block: Block, spot: float, *terms: float) -> Floats:
        side, strike, barrier, window, spent, safe_side, knocks_in = terms
        room = safe_side * (block.growth - np.log(barrier / spot))
        towards = block._replace(variances=variance_to_barrier(block, room, safe_side))
        longest = _time_beyond(towards, room, spent, is_cumulative=cumulative or window == 0)
        is_knocked = (longest > window) | ((window == 0) & (room[:, 0] <= 0))
        plain: Floats = np.maximum(side * (spot * np.exp(block.growth[:, -1]) - strike), 0)
        return np.where(is_knocked == bool(knocks_in), plain, 0)

    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call, barrier, kind, window_years, spent_years)
    side, spot, strike, years, barrier, window, spent, safe_side, knocks_in = with_side(
        is_call, spot, strike, years, barrier, window_years, spent_years, *read_kinds(kind)
    )
    # An unbroken stay cannot be under way on the safe side.
    spent = only_where(spent, spent >= 0, window >= 0, cumulative | (spent == 0) | (safe_side * (spot - barrier) <= 0))
    # With steps no longer than the window, no stay that begins and ends within one of them matters.
    fewest = np.where(cumulative | (window == 0), 1, np.maximum(years / window, 1))
    if np.any(fewest > _MOST_STEPS):
        raise ValueError(f"So short a window needs over {_MOST_STEPS:,} steps. Use 0, which is an ordinary barrier.")
    terms = side, positive(strike), positive(barrier), window, spent, safe_side, knocks_in
    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, terms, fewest_steps=fewest, steps=steps, paths=paths, seed=seed)


def _time_beyond(block: Block, room: Floats, spent: float, *, is_cumulative: bool) -> Floats:
    """Each path's years with negative room: in all, or in its longest stay that spans the end of a step."""
    start, end, generator = room[:, :-1], room[:, 1:], block.generator()
    interval, touches = (
        block.years / end.shape[1],
        generator.random(end.shape) < touch_chance(start, end, block.variances),
    )
    # Drawn for every step, so that a nudge to spot or vol leaves each step its own numbers.
    shocks, uniforms = (
        generator.standard_normal((2, *end.shape))[:, touches],
        generator.random((2, *end.shape))[:, touches],
    )
    began, ended, variance = start[touches], end[touches], block.variances[touches]
    before = first_touch(began, ended, variance, shocks[0], uniforms[0])
    # Seen backwards, the last touch is the first touch of a bridge that ends on the barrier.
    after = (1 - before) * first_touch(ended, 0 * ended, variance * (1 - before), shocks[1], 0 * ended)
    leading, trailing = (start < 0) * 1.0, np.zeros(end.shape)
    leading[touches] *= before
    trailing[touches] = after * (ended < 0)
    if is_cumulative:
        # A bridge from the barrier to the barrier spends a uniform share of its time on either side (Lévy 1939).
        trailing[touches] += uniforms[1] * (1 - before - after)
        total: Floats = spent + interval * (leading + trailing).sum(axis=1)
        return total
    clock = spent + interval * np.cumsum(leading + trailing, axis=1)
    at_last_touch = np.maximum.accumulate(np.where(touches, clock - interval * trailing, 0), axis=1)
    at_touch_before = np.pad(at_last_touch[:, :-1], ((0, 0), (1, 0)))
    longest: Floats = (clock - interval * trailing - at_touch_before).max(axis=1)
    return longest
