"""Every symbol's covered calls, and the best of them."""

from typing import Any

import pandas as pd

import analytics
from analytics import Leg
from pipelines.bundled import sql_text
from pipelines.settings import Settings
from pipelines.stages.front_month import FEWEST_DAYS_TO_WRITE
from pipelines.stages.marks import NET_GREEKS, with_carry
from pipelines.stages.odds import odds_of
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse

_AS_LISTED = ["trade_date", "symbol", "expiry", "strike", "lot_size", "spot", "price_quality", "recommendation"]


def covered_calls(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    traded = warehouse.frame(sql_text("stages/calls_to_write"), **span.bounds, fewest_days=FEWEST_DAYS_TO_WRITE)
    traded = with_carry(traded)
    calls = traded[traded.strike >= traded.spot]
    # Φ(d2) is minus the delta of a put with forward and strike exchanged.
    assignment = -analytics.greeks(calls.strike, calls.forward, calls.years, 0, 0, calls.vol, False).delta
    annual_yield = calls.price / calls.spot * 365 / calls.calendar_days
    candidates = calls[_AS_LISTED].assign(
        premium=calls.price,
        iv=calls.vol,
        premium_yield=calls.price / calls.spot,
        annual_yield=annual_yield,
        assignment_probability=assignment,
        score=annual_yield * (1 - assignment) ** settings.covered_call.assignment_aversion,
        **{name: (name == "delta") - calls[name] for name in NET_GREEKS},
    )
    candidates["is_best"] = candidates.index.isin(candidates.groupby(["trade_date", "symbol"]).score.idxmax())
    odds = odds_of(covered_call_legs(calls), calls).rename(columns={"lower_break_even": "break_even"})
    return candidates.join(odds.drop(columns="upper_break_even"))


def covered_call_legs(call: Any) -> list[Leg]:
    """`call` has spot, price, strike and years, as numbers or as columns."""
    return [Leg("shares", 1, call.spot), Leg("call", -1, call.price, call.strike, call.years)]
