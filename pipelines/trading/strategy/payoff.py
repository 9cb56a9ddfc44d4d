"""A position's profit against the spot at its horizon, from the engine that gives its odds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import analytics
from analytics import Leg
from analytics.numerics.arrays import Floats

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

POINTS = 49

# A curve reaches so many standard deviations from spot, and at least so many past each strike.
_DEVIATIONS = 3.0
_DEVIATIONS_PAST_STRIKES = 0.6
_GAIN_COLOUR = "rgba(22,163,74,0.2)"
_LOSS_COLOUR = "rgba(220,38,38,0.2)"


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


def payoff_figure(payoff: Payoff, break_evens: list[float], title: str) -> "Figure":
    import plotly.graph_objects as go

    # With the break-evens among the prices, the shading changes colour exactly where the line crosses zero.
    visible_break_evens = [price for price in break_evens if payoff.prices[0] < price < payoff.prices[-1]]
    prices = np.union1d(payoff.prices, visible_break_evens)
    pnl = np.interp(prices, payoff.prices, payoff.pnl)
    figure = go.Figure(go.Scatter(x=prices, y=pnl, mode="lines", name="At expiry", line_color="#2563eb"))
    _shade_to_zero(figure, prices, np.maximum(pnl, 0), _GAIN_COLOUR)
    _shade_to_zero(figure, prices, np.minimum(pnl, 0), _LOSS_COLOUR)

    if payoff.today is not None and payoff.bands is not None:
        figure.add_scatter(x=payoff.prices, y=payoff.today, name="Today", line={"color": "#475569", "dash": "dash"})
        two_below, one_below, one_above, two_above = payoff.bands
        for low, high in ((two_below, two_above), (one_below, one_above)):
            figure.add_vrect(low, high, fillcolor="grey", opacity=0.08, line_width=0, layer="below")

    figure.add_vline(payoff.spot, line_dash="dot", line_color="grey", annotation_text="Spot")
    figure.update_layout(title=title, template="plotly_white", hovermode="x")
    figure.update_xaxes(title="Spot (₹)", tickformat="~f")
    figure.update_yaxes(title="Profit (₹)", tickformat=".0f")
    return figure


def _shade_to_zero(figure: "Figure", prices: Floats, pnl: Floats, colour: str) -> None:
    figure.add_scatter(
        x=prices, y=pnl, mode="none", fill="tozeroy", fillcolor=colour, hoverinfo="skip", showlegend=False
    )
