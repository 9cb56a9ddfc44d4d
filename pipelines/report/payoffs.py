"""Payoff curves, from the engine that gave the odds."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

import analytics
from analytics import Leg
from analytics.chains.forwards import implied_yield
from pipelines.market.spreads import calendar_legs, covered_call_legs

_DEVIATIONS, _POINTS = 3.0, 49


def payoff_curve(
    legs: Sequence[Leg], spot: float, rate: float, dividend_yield: float, vol: float, years: float
) -> dict[str, Any]:
    """Over the prices that are at all likely, and through every strike, so that the corners are sharp."""
    strikes = np.array([leg.strike for leg in legs if leg.kind in ("call", "put")], dtype=np.float64)
    reach = math.exp(_DEVIATIONS * vol * math.sqrt(years))
    low, high = min([spot / reach, *strikes / reach**0.2]), max([spot * reach, *strikes * reach**0.2])
    prices = np.union1d(np.linspace(low, high, _POINTS), strikes)
    pnl = analytics.strategy_pnl(legs, spot, rate, dividend_yield, vol, prices, years=years)
    return {"spot": spot, "prices": prices.round(6), "pnl": pnl.round(6)}


def calendar_payoff(spread: dict[str, Any]) -> dict[str, Any]:
    front, back = (
        SimpleNamespace(
            strike=spread["strike"],
            vol=spread[f"{leg}_iv"],
            **{name: spread[f"{leg}_{name}"] for name in ("price", "years", "forward")},
        )
        for leg in ("front", "back")
    )
    return spread | _curve(calendar_legs(spread["option_type"], front, back), spread, front)


def covered_call_payoff(call: dict[str, Any]) -> dict[str, Any]:
    written = SimpleNamespace(**call)
    return call | _curve(covered_call_legs(written), call, written)


def _curve(legs: list[Leg], row: dict[str, Any], sold: SimpleNamespace) -> dict[str, Any]:
    dividend_yield = float(implied_yield(row["spot"], sold.forward, sold.years, row["rate"]))
    return payoff_curve(legs, row["spot"], row["rate"], dividend_yield, sold.vol, sold.years)
