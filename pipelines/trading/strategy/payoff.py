"""A position's profit against the spot at its horizon, from the engine that gives its odds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import analytics
from analytics import Leg
from analytics.numerics.arrays import Floats
from pipelines.display.charts import Axis, Chart, Line, Mark, Shaded, Stretch, Unit, Upright

POINTS = 49

# A curve reaches so many standard deviations from spot, and at least so many past each strike.
_DEVIATIONS = 3.0
_DEVIATIONS_PAST_STRIKES = 0.6


@dataclass(frozen=True)
class Payoff:
    spot: float
    prices: Floats
    pnl: Floats
    today: Floats | None = None  # the profit if spot were at those prices now
    bands: Floats | None = None  # the prices as likely as 2 and 1 standard deviations below, and 1 and 2 above


def payoff_curve(
    legs: Sequence[Leg], spot: Any, rate: Any, dividend_yield: Any, vol: Any, years: Any, points: int = POINTS
) -> Payoff:
    """The profit over the prices that are at all likely, and at every strike, so that the corners are sharp.

    Given arrays of positions, the curves have a column for each.
    """
    strikes = [np.asarray(leg.strike, dtype=np.float64) for leg in legs if leg.kind in ("call", "put")]
    reach_from_spot = np.exp(_DEVIATIONS * vol * np.sqrt(years))
    reach_past_strike = np.exp(_DEVIATIONS_PAST_STRIKES * vol * np.sqrt(years))
    lowest = spot / reach_from_spot
    highest = spot * reach_from_spot
    for strike in strikes:
        lowest = np.minimum(lowest, strike / reach_past_strike)
        highest = np.maximum(highest, strike * reach_past_strike)

    prices = np.sort([*np.linspace(lowest, highest, points), *strikes], axis=0)
    pnl = analytics.strategy_pnl(legs, spot, rate, dividend_yield, vol, prices, years=years)
    return Payoff(spot=spot, prices=prices.round(6), pnl=pnl.round(6))


def payoff_chart(payoff: Payoff, break_evens: Sequence[float], title: str, *, is_straight: bool) -> Chart:
    """A payoff `is_straight` between its strikes if no option outlives the horizon."""
    # With the break-evens among the prices, the shading changes colour exactly where the line crosses zero.
    in_view = [price for price in break_evens if payoff.prices[0] < price < payoff.prices[-1]]
    prices = np.union1d(payoff.prices, in_view)
    pnl = np.interp(prices, payoff.prices, payoff.pnl)
    marks: list[Mark] = [Shaded("At expiry", prices, pnl, break_evens=in_view, is_straight=is_straight)]
    if payoff.today is not None:
        marks.append(Line("Today", payoff.prices, payoff.today, hue="ink", dash="dashed"))
    if payoff.bands is not None:
        two_below, one_below, one_above, two_above = payoff.bands
        marks += [Stretch("", two_below, two_above), Stretch("68% and 95% of outcomes", one_below, one_above)]
    return Chart(
        name="payoff",
        title=title,
        x=Axis(Unit.PRICE, "Spot (₹)"),
        y=Axis(Unit.RUPEES, "Profit (₹)"),
        marks=[*marks, Upright("Spot", payoff.spot)],
        is_main=True,
        is_payoff=True,
    )
