"""Payoffs on a few dates' prices, by simulation. `vol` is a number, for Black-Scholes, or a `Heston`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.monte_carlo import Estimate
from analytics.exotics._bridges import growth_at
from analytics.exotics._engine import Block, Vol, simulate
from analytics.exotics.averaging import check_fixings
from analytics.exotics.digitals import Pays, pays_asset
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import only_where, positive, with_side


def simulated_payoff_price(
    payoff: Callable[[Floats], ArrayLike],
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    *,
    fixings: int = 1,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """Any payoff at expiry. It gets prices with a row a path, and columns for today and each evenly spaced fixing."""
    check_fixings(fixings)

    def paid(block: Block, spot: float) -> Floats:
        values = np.asarray(payoff(spot * np.exp(block.at_fixings(fixings))), dtype=np.float64)
        if values.shape != block.growth.shape[:1]:
            raise ValueError("The payoff must give one number for each row of prices, as prices[:, -1] does.")
        return values

    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, [], fixings=fixings, steps=steps, paths=paths, seed=seed)


def simulated_digital_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    pays: Pays = "cash",
    *,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """As `digital_price`."""
    is_asset = pays_asset(pays)

    def paid(block: Block, spot: float, side: float, strike: float) -> Floats:
        final = spot * np.exp(block.growth[:, -1])
        return np.heaviside(side * (final - strike), 0.5) * (final if is_asset else 1)

    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call)
    side, strike = with_side(is_call, strike)
    market = spot, years, rate, dividend_yield, vol
    return simulate(paid, market, [side, positive(strike)], steps=steps, paths=paths, seed=seed)


def simulated_forward_start_price(
    spot: ArrayLike,
    strike_ratio: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: Vol,
    is_call: ArrayLike,
    start_years: ArrayLike,
    *,
    steps: int | None = None,
    paths: int = 100_000,
    seed: int = 0,
) -> Estimate:
    """As `forward_start_price`."""

    def paid(block: Block, spot: float, side: float, ratio: float, start: float) -> Floats:
        strike = ratio * np.exp(growth_at(block, np.array([start]))[:, 0])
        value: Floats = spot * np.maximum(side * (np.exp(block.growth[:, -1]) - strike), 0)
        return value

    refuse_misaligned(spot, strike_ratio, years, rate, dividend_yield, vol, is_call, start_years)
    side, ratio, years, start = with_side(is_call, strike_ratio, years, start_years)
    terms = side, positive(ratio), only_where(start, start >= 0, start <= years)
    return simulate(paid, (spot, years, rate, dividend_yield, vol), terms, steps=steps, paths=paths, seed=seed)
