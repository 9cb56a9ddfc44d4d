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

_DEVIATIONS, _DEVIATIONS_PAST_STRIKES, POINTS = 3.0, 0.6, 49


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
    """Over the prices that are at all likely, and through every strike, so that the corners are sharp.

    Given arrays of positions, the curves have a column for each.
    """
    strikes = [np.asarray(leg.strike, dtype=np.float64) for leg in legs if leg.kind in ("call", "put")]
    reach, margin = (np.exp(each * vol * np.sqrt(years)) for each in (_DEVIATIONS, _DEVIATIONS_PAST_STRIKES))
    low = np.min([spot / reach, *(strike / margin for strike in strikes)], axis=0)
    high = np.max([spot * reach, *(strike * margin for strike in strikes)], axis=0)
    prices = np.sort([*np.linspace(low, high, points), *strikes], axis=0)
    pnl = analytics.strategy_pnl(legs, spot, rate, dividend_yield, vol, prices, years=years)
    return Payoff(spot, prices.round(6), pnl.round(6))


def payoff_figure(payoff: Payoff, break_evens: list[float], title: str) -> "Figure":
    import plotly.graph_objects as go

    prices = np.union1d(payoff.prices, [each for each in break_evens if payoff.prices[0] < each < payoff.prices[-1]])
    pnl = np.interp(prices, payoff.prices, payoff.pnl)
    figure = go.Figure(go.Scatter(x=prices, y=pnl, mode="lines", name="At expiry", line_color="#2563eb"))
    for side, colour in ((np.maximum, "rgba(22,163,74,0.2)"), (np.minimum, "rgba(220,38,38,0.2)")):
        figure.add_scatter(
            x=prices, y=side(pnl, 0), mode="none", fill="tozeroy", fillcolor=colour, hoverinfo="skip", showlegend=False
        )
    if payoff.today is not None and payoff.bands is not None:
        figure.add_scatter(x=payoff.prices, y=payoff.today, name="Today", line={"color": "#475569", "dash": "dash"})
        for low, high in (payoff.bands[[0, 3]], payoff.bands[[1, 2]]):
            figure.add_vrect(low, high, fillcolor="grey", opacity=0.08, line_width=0, layer="below")
    figure.add_vline(payoff.spot, line_dash="dot", line_color="grey", annotation_text="Spot")
    figure.update_layout(title=title, template="plotly_white", hovermode="x")
    figure.update_xaxes(title="Spot (₹)", tickformat="~f")
    return figure.update_yaxes(title="Profit (₹)", tickformat=".0f")
