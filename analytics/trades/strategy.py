"""The odds of any position in options, futures and shares, held to its first expiry."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, as_floats, frozen, refuse_misaligned
from analytics.trades._payoff import MEASURES, fill_odds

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


class Odds(NamedTuple):
    """Money is at the horizon, after financing. Losses are positive, and a gain or loss without bound is infinite."""

    probability_of_profit: Floats
    expected_profit: Floats
    expected_loss: Floats
    expected_pnl: Floats
    max_gain: Floats
    max_loss: Floats
    break_evens: Floats  # ascending along the last axis, padded with NaN for arrays of positions


class _AtHorizon(NamedTuple):
    years: Floats
    outlay: Floats
    legs: list[tuple[Floats, ...]]  # as in _payoff


def strategy_odds(
    legs: Sequence[Leg],
    spot: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    *,
    drift: ArrayLike | None = None,
    realized_vol: ArrayLike | None = None,
    years: ArrayLike | None = None,
) -> Odds:
    """In closed form for one expiry, by quadrature for several.

    `vol` is the implied vol to the horizon. An option that outlives it is valued there at the forward vol between the
    two, so fairly priced legs expect nothing. The price moves with `realized_vol` and the total return `drift` if they
    are given, and else with `vol` and `rate`. `years` sets a horizon before the first expiry, or for shares alone.
    """
    horizon = _at_horizon(legs, spot, rate, dividend_yield, vol, years)
    growth = np.subtract(rate if drift is None else drift, dividend_yield)
    deviation = np.multiply(vol if realized_vol is None else realized_vol, np.sqrt(horizon.years))
    fields = [field for leg in horizon.legs for field in leg]
    outlay, mean, deviation, *fields = np.broadcast_arrays(
        horizon.outlay, np.exp(growth * horizon.years) * spot, deviation, *fields
    )
    results = np.full((outlay.size, MEASURES + 2 * len(legs) + 2), np.nan)
    if outlay.size:
        fill_odds(frozen(np.stack(fields, axis=-1)), frozen(outlay), frozen(mean), frozen(deviation), results)
    probability, profit, loss, highest, lowest = (values.reshape(outlay.shape) for values in results.T[:MEASURES])
    break_evens = results[:, MEASURES:].reshape(*outlay.shape, results.shape[1] - MEASURES)
    upside = sum(np.asarray(leg.quantity, dtype=np.float64) for leg in legs if leg.kind != "put") + 0 * probability
    return Odds(
        probability_of_profit=probability[()],
        expected_profit=profit[()],
        expected_loss=loss[()],
        expected_pnl=(profit - loss)[()],
        max_gain=np.where(upside > 1e-9, np.inf, highest)[()],
        max_loss=np.where(upside < -1e-9, np.inf, -lowest)[()],
        break_evens=break_evens if outlay.shape else break_evens[~np.isnan(break_evens)],
    )


def strategy_pnl(
    legs: Sequence[Leg],
    spot: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    final_spot: ArrayLike,
    *,
    years: ArrayLike | None = None,
) -> Floats:
    """The profit at the horizon if the underlying ends at `final_spot`, on the terms of `strategy_odds`."""
    horizon = _at_horizon(legs, spot, rate, dividend_yield, vol, years)
    final, total = np.maximum(np.asarray(final_spot, dtype=np.float64), 1e-300), -horizon.outlay
    for weight, side, strike, total_vol in horizon.legs:
        option = european_price(final, np.where(strike > 0, strike, 1), 1, 0, 0, total_vol, side > 0)
        total = total + weight * np.where(strike > 0, option, final)
    return total


def _at_horizon(
    legs: Sequence[Leg],
    spot: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    years: ArrayLike | None,
) -> _AtHorizon:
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
    return _AtHorizon(horizon, outlay, valued)


def _refuse_incomplete(leg: Leg) -> None:
    """A NaN in an array costs only its own position. One that stands alone was left out."""
    needed = {"call": ("strike", "years"), "put": ("strike", "years"), "future": ("years",)}.get(leg.kind, ())
    for name in needed:
        value = getattr(leg, name)
        if value is None or (np.ndim(value) == 0 and np.isnan(as_floats(value))):
            raise ValueError(f"A {leg.kind} needs its {name}: Leg({leg.kind!r}, quantity, price, {name}=...).")
