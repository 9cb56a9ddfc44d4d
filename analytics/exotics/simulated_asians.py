"""Options on an average, by simulation. `vol` is a number, for Black-Scholes, or a `Heston`."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.exotics._bridges import growth_at, mean_growth
from analytics.exotics._engine import Block, Vol, simulate
from analytics.exotics.averaging import Average, check_average, check_fixings, known_average, schedule_of
from analytics.exotics.lookbacks import read_floating
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import positive, quietly, with_side

_AVERAGING_STEPS = 32  # The bias of a continuous arithmetic average falls with the square of the step.


@quietly
def simulated_asian_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    *,
    average: Average = "arithmetic",
    fixings: int | None = None,
    elapsed_years: ArrayLike = 0,
    average_so_far: ArrayLike | None = None,
    floating: bool = False,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """As `asian_price`. If `floating`, the average takes the place of `strike` in an option on the final price."""
    check_average(average)
    check_fixings(fixings)
    is_arithmetic, floats = average == "arithmetic", bool(read_floating(floating))

    def paid(
        block: Block, spot: float, side: float, strike: float, past: float, known: float, first: float, left: float
    ) -> Floats:
        if fixings:
            growth = growth_at(block, np.linspace(first, block.years, int(left)))
            to_come = (np.exp(growth) if is_arithmetic else growth).mean(axis=1)
        else:
            to_come = mean_growth(block, first, of_prices=is_arithmetic)
        if is_arithmetic:
            mean = known * past + (1 - known) * spot * to_come
        else:
            mean = past**known * (spot * np.exp(to_come)) ** (1 - known)
        gain: Floats = spot * np.exp(block.growth[:, -1]) - mean if floats else mean - strike
        return np.maximum(side * gain, 0)

    past = known_average(average_so_far, elapsed_years)
    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call, elapsed_years, past)
    side, strike, years, elapsed, past = with_side(is_call, 1 if floats else strike, years, elapsed_years, past)
    known, first, left = schedule_of(years, elapsed, fixings)
    # A step holds at most one fixing.
    fewest = np.where(first < years, (left - 1) * years / (years - first), 1) if fixings else _AVERAGING_STEPS
    terms = side, positive(strike), positive(np.where(known == 0, 1, past)), known, first, left if fixings else 0
    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, terms, fewest_steps=np.round(fewest, 6), steps=steps, paths=paths, seed=seed)
