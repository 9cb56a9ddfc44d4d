"""From a signal to a trade: every symbol's calendar spreads and covered calls."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd

import analytics
from analytics import Leg
from pipelines.bundled import sql_text
from pipelines.settings import Settings
from pipelines.stages.marks import NET_GREEKS, marked, with_carry
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse

_SHARED = ["trade_date", "symbol", "strike", "lot_size", "spot", "recommendation"]


def calendar_spreads(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    legs = marked(warehouse.frame(sql_text("stages/calendar_legs"), first=span.first, last=span.last), settings.model)
    front, back = with_carry(legs.iloc[::2].reset_index(drop=True)), legs.iloc[1::2].reset_index(drop=True)
    spreads = front[[*_SHARED, "option_type"]].assign(
        **{
            f"{name}_{column}": leg[source]
            for name, leg in (("front", front), ("back", back))
            for column, source in {
                "iv": "vol",
                **{each: each for each in ("expiry", "price", "price_quality", "price_source")},
            }.items()
        },
        debit=back.price - front.price,
        **{name: back[name] - front[name] for name in NET_GREEKS},
    )
    judged = []
    for option_type in ("CE", "PE"):
        near, far = (leg[front.option_type == option_type] for leg in (front, back))
        judged.append(_judge(calendar_legs(option_type, near, far), near))
    spreads = spreads.join(pd.concat(judged))
    has_no_variance_left = back.vol**2 * back.years <= front.vol**2 * front.years
    return spreads.assign(
        status=np.select([spreads.debit.isna(), has_no_variance_left], ["no_price", "arbitrage"], "ok")
    )


def calendar_legs(option_type: str, front: Any, back: Any) -> list[Leg]:
    """`front` and `back` have price, strike, years, vol and forward, as numbers or as columns."""
    return [
        Leg("call" if option_type == "CE" else "put", quantity, leg.price, leg.strike, leg.years, leg.vol, leg.forward)
        for quantity, leg in ((-1, front), (1, back))
    ]


def covered_calls(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    calls = with_carry(warehouse.frame(sql_text("stages/covered_call_candidates"), first=span.first, last=span.last))
    candidates = calls[[*_SHARED, "expiry", "price_quality"]].assign(
        premium=calls.price,
        iv=calls.vol,
        premium_yield=calls.price / calls.spot,
        annual_yield=calls.price / calls.spot * 365 / calls.calendar_days,
        # Φ(d2) is minus the delta of a put with forward and strike exchanged.
        assignment_probability=-analytics.greeks(
            calls.strike, calls.forward, calls.years, 0, 0, calls.vol, False
        ).delta,
        **{name: (name == "delta") - calls[name] for name in NET_GREEKS},
    )
    candidates["score"] = (
        candidates.annual_yield * (1 - candidates.assignment_probability) ** settings.covered_call.assignment_aversion
    )
    candidates["is_best"] = candidates.index.isin(candidates.groupby(["trade_date", "symbol"]).score.idxmax())
    odds = _judge(covered_call_legs(calls), calls).rename(columns={"lower_break_even": "break_even"})
    return candidates.join(odds.drop(columns="upper_break_even"))


def covered_call_legs(call: Any) -> list[Leg]:
    return [Leg("shares", 1, call.spot), Leg("call", -1, call.price, call.strike, call.years)]


def _judge(legs: list[Leg], rows: pd.DataFrame) -> pd.DataFrame:
    """The odds that the market prices, and the odds if the recent past goes on."""
    market = (rows.spot, rows.rate, rows.dividend_yield, rows.vol)
    with ThreadPoolExecutor(1) as beside:
        pending = beside.submit(analytics.strategy_odds, legs, *market, drift=rows.capm_drift, realized_vol=rows.rv_30)
        priced, real = analytics.strategy_odds(legs, *market), pending.result()
    first, second = priced.break_evens.T[:2]
    # A lone break-even has the profit above it if the position loses when the price collapses.
    starts_in_loss = analytics.strategy_pnl(legs, *market, 0.0) <= 0
    return pd.DataFrame(
        {
            name: getattr(priced, name)
            for name in ("probability_of_profit", "expected_profit", "expected_loss", "max_gain", "max_loss")
        }
        | {
            "lower_break_even": np.where(starts_in_loss, first, np.nan),
            "upper_break_even": np.where(starts_in_loss, second, first),
        }
        | {
            "real_world_probability_of_profit": real.probability_of_profit,
            "real_world_expected_pnl": real.expected_pnl,
        },
        index=rows.index,
    )
