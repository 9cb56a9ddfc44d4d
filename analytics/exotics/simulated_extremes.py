"""Barriers and lookbacks by simulation. `vol` is a number, for Black-Scholes, or a `Heston`."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.exotics._bridges import first_touch, furthest_growth, touch_chance, variance_to_barrier
from analytics.exotics._engine import Block, Vol, simulate
from analytics.exotics.averaging import check_fixings
from analytics.exotics.barriers import BarrierKind, read_kinds
from analytics.exotics.lookbacks import read_floating
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import only_where, positive, with_side


def simulated_barrier_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    barrier: ArrayLike,
    kind: BarrierKind | ArrayLike,
    rebate: ArrayLike = 0,
    *,
    fixings: int | None = None,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """As `barrier_price`. With `fixings`, the barrier is watched today and on so many evenly spaced dates only."""
    check_fixings(fixings)

    def paid(
        block: Block, spot: float, side: float, strike: float, barrier: float, rebate: float, safe: float, is_in: float
    ) -> Floats:
        plain = np.maximum(side * (spot * np.exp(block.growth[:, -1]) - strike), 0)
        room = safe * (block.at_fixings(fixings) - np.log(barrier / spot))
        if room[0, 0] <= 0:
            return plain if is_in else np.full_like(plain, rebate * np.exp(block.rate * block.years))
        start, end = room[:, :-1], room[:, 1:]
        variances = block.variances if fixings else variance_to_barrier(block, room, safe)
        # Weighing each path by its chance of no touch, in place of drawing one, keeps the price smooth in spot.
        untouched = np.cumprod(1 - (end <= 0 if fixings else touch_chance(start, end, variances)), axis=1)
        value: Floats = plain * untouched[:, -1]
        if is_in:
            value = plain - value + rebate * untouched[:, -1]
        elif rebate:
            generator = block.generator()
            draws = generator.standard_normal(end.shape), generator.random(end.shape)
            within = 1 if fixings else first_touch(start, end, variances, *draws)
            years_left = block.years * (1 - (np.arange(end.shape[1]) + within) / end.shape[1])
            value -= rebate * (np.diff(untouched, prepend=1) * np.exp(block.rate * years_left)).sum(axis=1)
        return value

    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call, barrier, kind, rebate)
    side, strike, barrier, rebate = with_side(is_call, strike, barrier, rebate)
    terms = side, positive(strike), positive(barrier), only_where(rebate, rebate >= 0), *read_kinds(kind)
    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, terms, fixings=fixings, steps=steps, paths=paths, seed=seed)


def simulated_lookback_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    extreme: ArrayLike,
    floating: ArrayLike = False,
    *,
    fixings: int | None = None,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """As `lookback_price`. With `fixings`, only today and so many evenly spaced dates count."""
    check_fixings(fixings)

    def paid(block: Block, spot: float, direction: float, strike: float, extreme: float, floats: float) -> Floats:
        reach = direction * block.at_fixings(fixings) if fixings else furthest_growth(block, direction)
        furthest = np.maximum(direction * spot * np.exp(direction * reach.max(axis=1)), direction * extreme)
        value: Floats = furthest - direction * (spot * np.exp(block.growth[:, -1]) if floats else strike)
        return np.maximum(value, 0)

    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call, extreme, floating)
    side, spot, strike, extreme, floats = with_side(is_call, spot, strike, extreme, read_floating(floating))
    direction = np.where(floats, -side, side)
    extreme = only_where(extreme, extreme > 0, direction * (extreme - spot) >= 0)
    terms = direction, positive(np.where(floats, extreme, strike)), extreme, floats
    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, terms, fixings=fixings, steps=steps, paths=paths, seed=seed)
