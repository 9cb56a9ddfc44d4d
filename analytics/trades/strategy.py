"""The odds of any position in options, futures and shares, held to its first expiry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, frozen
from analytics.trades._payoff import MEASURES, fill_odds
from analytics.trades.horizon import Leg, at_horizon


class Odds(NamedTuple):
    """Money is at the horizon, after financing. Losses are positive, and a gain or loss without bound is infinite."""

    probability_of_profit: Floats
    expected_profit: Floats
    expected_loss: Floats
    expected_pnl: Floats
    max_gain: Floats
    max_loss: Floats
    break_evens: Floats  # ascending along the last axis, padded with NaN for arrays of positions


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
    horizon = at_horizon(legs, spot, rate, dividend_yield, vol, years)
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
    return at_horizon(legs, spot, rate, dividend_yield, vol, years).expected_pnl(final_spot)
