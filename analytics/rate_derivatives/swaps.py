"""FRAs and swaps in one currency, on a notional of 1, with separate curves as in Bianchetti (2010).

`curve` discounts, and `projection`, by default the same, gives the floating rates. Contracts' rates are simple.
Periods are counted back from `end`. A running swap has a `start` below 0 and needs the `fixing` of its current period.
"""

from numpy.typing import ArrayLike

from analytics.fixed_income.cash_flows import numbers_beside
from analytics.fixed_income.curves import CurveLike, discount_factor, forward_rate
from analytics.numerics.arrays import Floats
from analytics.rate_derivatives.legs import annuity, floating_leg
from analytics.toolkit.elementwise import only_where, quietly


@quietly
def fra_value(
    curve: CurveLike, fixed_rate: ArrayLike, start: ArrayLike, end: ArrayLike, *, projection: CurveLike | None = None
) -> Floats:
    """The value of a forward rate agreement to the payer of the fixed rate."""
    fixed_rate, start, end = numbers_beside([curve, projection], fixed_rate, start, end)
    forward = forward_rate(curve if projection is None else projection, start, end, simple=True)
    return only_where((forward - fixed_rate) * (end - start) * discount_factor(curve, end))


@quietly
def swap_annuity(curve: CurveLike, start: ArrayLike, end: ArrayLike, frequency: ArrayLike = 2) -> Floats:
    """The value of a fixed leg that pays a rate of 1."""
    return annuity(curve, *numbers_beside([curve], start, end, frequency))


@quietly
def swap_value(
    curve: CurveLike,
    fixed_rate: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    projection: CurveLike | None = None,
    float_frequency: ArrayLike | None = None,
    spread: ArrayLike = 0.0,
    fixing: ArrayLike | None = None,
) -> Floats:
    """The value to the payer of the fixed rate, accrued interest included. `spread` is on the floating leg."""
    float_frequency = frequency if float_frequency is None else float_frequency
    fixed_rate, start, end, frequency, float_frequency, spread = numbers_beside(
        [curve, projection, fixing], fixed_rate, start, end, frequency, float_frequency, spread
    )
    received = floating_leg(curve, projection, start, end, float_frequency, fixing)
    return received.floating + spread * received.annuity - fixed_rate * annuity(curve, start, end, frequency)


@quietly
def par_swap_rate(
    curve: CurveLike,
    start: ArrayLike,
    end: ArrayLike,
    frequency: ArrayLike = 2,
    *,
    projection: CurveLike | None = None,
    float_frequency: ArrayLike | None = None,
) -> Floats:
    """The fixed rate at which a swap that starts today or later is worth 0."""
    float_frequency = frequency if float_frequency is None else float_frequency
    start, end, frequency, float_frequency = numbers_beside([curve, projection], start, end, frequency, float_frequency)
    return floating_leg(curve, projection, start, end, float_frequency).floating / annuity(curve, start, end, frequency)


@quietly
def basis_swap_value(
    curve: CurveLike,
    spread: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    received_projection: CurveLike,
    paid_projection: CurveLike,
    received_frequency: ArrayLike = 4,
    paid_frequency: ArrayLike = 4,
    *,
    received_fixing: ArrayLike | None = None,
    paid_fixing: ArrayLike | None = None,
) -> Floats:
    """The value of receiving one floating rate plus `spread`, and paying another."""
    beside = [curve, received_projection, paid_projection, received_fixing, paid_fixing]
    spread, start, end, received_frequency, paid_frequency = numbers_beside(
        beside, spread, start, end, received_frequency, paid_frequency
    )
    received = floating_leg(curve, received_projection, start, end, received_frequency, received_fixing)
    paid = floating_leg(curve, paid_projection, start, end, paid_frequency, paid_fixing)
    return received.floating + spread * received.annuity - paid.floating


@quietly
def par_basis_spread(
    curve: CurveLike,
    start: ArrayLike,
    end: ArrayLike,
    received_projection: CurveLike,
    paid_projection: CurveLike,
    received_frequency: ArrayLike = 4,
    paid_frequency: ArrayLike = 4,
) -> Floats:
    """The spread on the received leg at which a basis swap is worth 0."""
    value = basis_swap_value(
        curve, 0, start, end, received_projection, paid_projection, received_frequency, paid_frequency
    )
    return -value / swap_annuity(curve, start, end, received_frequency)
