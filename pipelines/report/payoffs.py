"""The screened trades with their payoff curves, by symbol."""

from types import SimpleNamespace
from typing import Any

import pandas as pd

from analytics import Leg
from analytics.chains.forwards import implied_yield
from pipelines.market.screened_legs import calendar_legs, covered_call_legs
from pipelines.queries.reading import records_of
from pipelines.trading.positions.marks.legs import KINDS
from pipelines.trading.strategy.payoff import POINTS, payoff_curve

Record = dict[str, Any]

_ENDS_ALONE = 2  # A trade in one expiry is straight between its strikes.
_SHOWN = (
    *("spot", "expiry", "strike", "option_type", "legs", "lot_size", "status", "debit", "premium", "premium_yield"),
    *("annual_yield", "assignment_probability", "front_expiry", "front_price", "front_price_source", "back_expiry"),
    *("back_price", "back_price_source", "break_even", "lower_break_even", "upper_break_even", "max_gain", "max_loss"),
    *("probability_of_profit", "real_world_probability_of_profit", "margin", "return_on_margin"),
)


def calendar_payoffs(spreads: pd.DataFrame) -> dict[str, Record]:
    found: dict[str, Record] = {}
    for option_type, own in spreads.groupby("option_type"):
        front, back = (
            _columns(own.filter(regex=f"^{leg}_").rename(columns=lambda name: name.partition("_")[2]))
            for leg in ("front", "back")
        )
        for leg in (front, back):
            leg.strike, leg.vol = own.strike.to_numpy(), leg.iv
        found |= _with_curves(own, calendar_legs(str(option_type), front, back), front, POINTS)
    return found


def covered_call_payoffs(calls: pd.DataFrame) -> dict[str, Record]:
    written = _columns(calls)
    return _with_curves(calls, covered_call_legs(written), written, _ENDS_ALONE) if len(calls) else {}


def short_sale_payoffs(sales: pd.DataFrame) -> dict[str, Record]:
    if sales.empty:
        return {}
    sold, by_leg = _columns(sales), (_columns(pd.DataFrame(list(leg))) for leg in zip(*sales.legs, strict=True))
    legs = [Leg(KINDS[leg.option_type[0]], leg.quantity, leg.price, leg.strike, sold.years) for leg in by_leg]
    return _with_curves(sales, legs, sold, _ENDS_ALONE)


def _columns(table: pd.DataFrame) -> SimpleNamespace:
    return SimpleNamespace(**{str(name): column.to_numpy() for name, column in table.items()})


def _with_curves(trades: pd.DataFrame, legs: list[Leg], sold: SimpleNamespace, points: int) -> dict[str, Record]:
    spot, rate = trades.spot.to_numpy(), trades.rate.to_numpy()
    dividend_yield = implied_yield(spot, sold.forward, sold.years, rate)
    curves = payoff_curve(legs, spot, rate, dividend_yield, sold.vol, sold.years, points)
    shown = zip(trades.symbol, records_of(trades.filter(_SHOWN)), curves.prices.T, curves.pnl.T, strict=True)
    return {symbol: trade | {"prices": prices, "pnl": pnl} for symbol, trade, prices, pnl in shown}
