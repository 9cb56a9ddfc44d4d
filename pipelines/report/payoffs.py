"""The payoff curves of the screened trades."""

from types import SimpleNamespace
from typing import Any

from analytics import Leg
from analytics.chains.forwards import implied_yield
from pipelines.market.spreads import calendar_legs, covered_call_legs
from pipelines.trading.positions.legs import KINDS
from pipelines.trading.strategy.payoff import POINTS, payoff_curve

Record = dict[str, Any]

_ENDS_ALONE = 2  # A trade in one expiry is straight between its strikes.
_SHOWN = (
    *("expiry", "strike", "option_type", "legs", "lot_size", "status", "debit", "premium", "premium_yield"),
    *("annual_yield", "assignment_probability", "front_expiry", "front_price", "front_price_source", "back_expiry"),
    *("back_price", "back_price_source", "break_even", "lower_break_even", "upper_break_even", "max_gain", "max_loss"),
    *("probability_of_profit", "real_world_probability_of_profit", "margin", "return_on_margin"),
)


def calendar_payoff(spread: Record) -> Record:
    front, back = (
        SimpleNamespace(
            strike=spread["strike"],
            vol=spread[f"{leg}_iv"],
            **{name: spread[f"{leg}_{name}"] for name in ("price", "years", "forward")},
        )
        for leg in ("front", "back")
    )
    return _with_curve(spread, calendar_legs(spread["option_type"], front, back), front, POINTS)


def covered_call_payoff(call: Record) -> Record:
    written = SimpleNamespace(**call)
    return _with_curve(call, covered_call_legs(written), written, _ENDS_ALONE)


def short_sale_payoff(sale: Record) -> Record:
    legs = [
        Leg(KINDS[leg["option_type"]], leg["quantity"], leg["price"], leg["strike"], sale["years"])
        for leg in sale["legs"]
    ]
    return _with_curve(sale, legs, SimpleNamespace(**sale), _ENDS_ALONE)


def _with_curve(trade: Record, legs: list[Leg], sold: SimpleNamespace, points: int) -> Record:
    dividend_yield = float(implied_yield(trade["spot"], sold.forward, sold.years, trade["rate"]))
    curve = payoff_curve(legs, trade["spot"], trade["rate"], dividend_yield, sold.vol, sold.years, points)
    return {name: trade[name] for name in _SHOWN if name in trade} | vars(curve)
