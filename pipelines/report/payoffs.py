"""The payoff curves of the screened trades."""

from types import SimpleNamespace
from typing import Any

from analytics import Leg
from analytics.chains.forwards import implied_yield
from pipelines.market.spreads import calendar_legs, covered_call_legs
from pipelines.trading.payoff import payoff_curve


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
    return vars(payoff_curve(legs, row["spot"], row["rate"], dividend_yield, sold.vol, sold.years))
