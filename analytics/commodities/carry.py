"""The cost of carry, and what a futures curve implies of it (Kaldor 1939; Working 1949)."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def commodity_forward(
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    convenience_yield: ArrayLike = 0.0,
    *,
    storage_rate: ArrayLike = 0.0,
    storage_costs: ArrayLike = (),
    cost_years: ArrayLike = (),
) -> Floats:
    """(spot + present value of the costs) × exp((rate + storage_rate − convenience_yield) years).

    `storage_rate` is a share of the price a year. `storage_costs` is one schedule of payments for each unit stored,
    due at `cost_years`; those up to and on delivery count, and a benefit is a negative one.
    """
    spot, years, rate, convenience_yield, storage_rate = numbers(spot, years, rate, convenience_yield, storage_rate)
    costs, due = as_series(storage_costs, cost_years)
    if len(costs) != len(due) and (len(costs) != 1 or not len(due)):
        raise ValueError("Give cost_years, and either one of storage_costs for each or one for them all.")
    costs, due = numbers(costs, due)
    present_values = only_where(costs * np.exp(-rate[..., None] * due), due >= 0)
    outlay = spot + np.where(due > years[..., None], 0, present_values).sum(axis=-1)
    forward = outlay * np.exp((rate + storage_rate - convenience_yield) * years)
    return only_where(forward, spot > 0, outlay > 0, years >= 0)


@quietly
def implied_convenience_yield(
    forward: ArrayLike,
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    *,
    storage_rate: ArrayLike = 0.0,
    storage_costs: ArrayLike = (),
    cost_years: ArrayLike = (),
) -> Floats:
    """The convenience yield at which `commodity_forward` gives the quoted forward."""
    forward, spot, years, rate, storage_rate = numbers(forward, spot, years, rate, storage_rate)
    full_carry = commodity_forward(
        spot, years, rate, 0.0, storage_rate=storage_rate, storage_costs=storage_costs, cost_years=cost_years
    )
    return roll_yield(full_carry, forward, years)


@quietly
def roll_yield(near_price: ArrayLike, far_price: ArrayLike, years_between: ArrayLike) -> Floats:
    """What a long position earns a year, continuously, if the curve stays put: positive in backwardation."""
    near_price, far_price, years_between = numbers(near_price, far_price, years_between)
    return only_where(np.log(near_price / far_price) / years_between, near_price > 0, far_price > 0, years_between > 0)
