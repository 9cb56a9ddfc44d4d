"""The warehouse's screened trades with their payoff curves, by symbol."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from analytics import Leg
from analytics.chains.forwards import implied_yield
from pipelines.market.screened_legs import calendar_legs, covered_call_legs
from pipelines.queries.reading import records_of
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.strategy.outlook import Smiles
from pipelines.trading.strategy.payoff import POINTS, payoff_curve
from pipelines.trading.strategy.smile_odds import with_smile_odds

Record = dict[str, Any]

_ENDS_ALONE = 2  # A trade in one expiry is straight between its strikes.
_SHOWN = (
    *("spot", "expiry", "strike", "option_type", "lot_size", "status", "debit", "premium", "premium_yield"),
    *("annual_yield", "assignment_probability", "front_expiry", "front_price", "front_price_source", "back_expiry"),
    *("back_price", "back_price_source", "has_smile", "lower_break_even", "upper_break_even", "max_gain", "max_loss"),
    *("probability_of_profit", "real_world_probability_of_profit", "margin", "return_on_margin"),
)


def calendar_payoffs(spreads: pd.DataFrame) -> dict[str, Record]:
    payoffs: dict[str, Record] = {}
    for option_type, of_type in spreads.groupby("option_type"):
        front = _leg_columns(of_type, "front")
        back = _leg_columns(of_type, "back")
        payoffs |= _with_curves(of_type, calendar_legs(str(option_type), front, back), front, POINTS)
    return payoffs


def covered_call_payoffs(calls: pd.DataFrame, chains: Chains, smiles: Smiles) -> dict[str, Record]:
    """The odds are those of `strategy`, where the warehouse's take no account of the skew."""
    if calls.empty:
        return {}
    listed = chains.options[chains.options.is_call].join(chains.expiries[["symbol", "underlying_id"]], on="listing_id")
    options = listed.merge(calls[["symbol", "expiry", "strike"]])
    options = options.assign(type="CE", quantity=-1.0, fair_price=options.price)
    underlying_ids = pd.Series(chains.facts.index, chains.facts.symbol)
    calls = calls.set_index(calls.symbol.map(underlying_ids).to_numpy())
    calls = with_smile_odds(calls.assign(lower_break_even=calls.break_even, upper_break_even=np.nan), options, smiles)

    written = _columns(calls)
    return _with_curves(calls, covered_call_legs(written), written, _ENDS_ALONE)


def _leg_columns(spreads: pd.DataFrame, leg: str) -> SimpleNamespace:
    """The columns of the front or the back leg, without that prefix."""
    columns = spreads.filter(regex=f"^{leg}_").rename(columns=lambda name: name.removeprefix(f"{leg}_"))
    return _columns(columns.assign(strike=spreads.strike, vol=columns.iv))


def _columns(table: pd.DataFrame) -> SimpleNamespace:
    return SimpleNamespace(**{str(name): column.to_numpy() for name, column in table.items()})


def _with_curves(trades: pd.DataFrame, legs: list[Leg], sold: SimpleNamespace, points: int) -> dict[str, Record]:
    spot = trades.spot.to_numpy()
    rate = trades.rate.to_numpy()
    dividend_yield = implied_yield(spot, sold.forward, sold.years, rate)
    curves = payoff_curve(legs, spot, rate, dividend_yield, sold.vol, sold.years, points)
    shown = zip(trades.symbol, records_of(trades.filter(_SHOWN)), curves.prices.T, curves.pnl.T, strict=True)
    return {symbol: trade | {"prices": prices, "pnl": pnl} for symbol, trade, prices, pnl in shown}
