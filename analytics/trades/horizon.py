"""A position as it will stand at its first expiry: a sum of options on the price then, less a fixed outlay."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, as_floats, refuse_misaligned

Kind = Literal["call", "put", "future", "shares"]


class Leg(NamedTuple):
    """Any number may be an array, to judge many positions of one shape at once."""

    kind: Kind
    quantity: ArrayLike  # in shares; negative when sold
    price: ArrayLike  # per share, today
    strike: ArrayLike = math.nan
    years: ArrayLike = math.nan
    vol: ArrayLike = math.nan  # implied; needed for an option that outlives the horizon
    forward: ArrayLike = math.nan  # for its own expiry; spot with carry if not given


class AtHorizon(NamedTuple):
    years: Floats
    outlay: Floats
    legs: list[tuple[Floats, ...]]  # as in _payoff

    def expected_pnl(self, mean: ArrayLike, deviation: ArrayLike = 0.0) -> Floats:
        """If the price is lognormal with that mean and that deviation of its log. With none, the profit at a price."""
        price, total = np.maximum(np.asarray(mean, dtype=np.float64), 1e-300), -self.outlay
        for weight, side, strike, vol_left in self.legs:
            total_vol = np.hypot(vol_left, deviation)
            option = european_price(price, np.where(strike > 0, strike, 1), 1, 0, 0, total_vol, side > 0)
            total = total + weight * np.where(strike > 0, option, price)
        return total


def at_horizon(
    legs: Sequence[Leg],
    spot: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    years: ArrayLike | None,
) -> AtHorizon:
    refuse_misaligned(spot, rate, dividend_yield, vol, years, *(number for leg in legs for number in leg[1:]))
    for leg in legs:
        _refuse_incomplete(leg)
    times = [as_floats(leg.years) for leg in legs if leg.kind != "shares"]
    times += [] if years is None else [as_floats(years)]
    if not legs or not times:
        raise ValueError("A position needs a leg, and a horizon: an option, a future, or `years`.")
    spot, rate = np.asarray(spot, dtype=np.float64), np.asarray(rate, dtype=np.float64)
    horizon, carry = reduce(np.minimum, times), np.subtract(rate, dividend_yield)
    financing, forward = np.exp(horizon * rate), np.exp(horizon * carry) * spot
    outlay: Floats = np.zeros(())
    valued: list[tuple[Floats, ...]] = []
    for leg in legs:
        quantity, price, strike, own_years, own_vol, given = (np.asarray(each, dtype=np.float64) for each in leg[1:])
        own_forward = np.where(np.isnan(given), np.exp(own_years * carry) * spot, given)
        if leg.kind in ("shares", "future"):
            # Dividends, and a later future's basis, are taken as fixed amounts.
            cost = (price - spot) * financing + forward if leg.kind == "shares" else price - (own_forward - forward)
            outlay = outlay + quantity * cost
            valued.append((quantity, np.ones(()), np.zeros(()), np.zeros(())))
        elif leg.kind in ("call", "put"):
            outlives = own_years > horizon
            growth = np.where(outlives, own_forward / forward, 1.0)
            variance_left = np.where(outlives, np.maximum(own_vol**2 * own_years - np.square(vol) * horizon, 0), 0.0)
            # A strike of 0 stands for shares further on, so an option without a true one must spoil its position.
            weight = np.where(strike > 0, quantity, np.nan) * growth * np.exp((horizon - own_years) * rate)
            outlay = outlay + quantity * price * financing
            valued.append(
                (weight, np.array(1.0 if leg.kind == "call" else -1.0), strike / growth, np.sqrt(variance_left))
            )
        else:
            raise ValueError(f"Unknown kind of leg {leg.kind!r}. Choose from call, put, future and shares.")
    return AtHorizon(horizon, outlay, valued)


def _refuse_incomplete(leg: Leg) -> None:
    """A NaN in an array costs only its own position. One that stands alone was left out."""
    needed = {"call": ("strike", "years"), "put": ("strike", "years"), "future": ("years",)}.get(leg.kind, ())
    for name in needed:
        value = getattr(leg, name)
        if value is None or (np.ndim(value) == 0 and np.isnan(as_floats(value))):
            raise ValueError(f"A {leg.kind} needs its {name}: Leg({leg.kind!r}, quantity, price, {name}=...).")
