"""Every symbol's covered calls, and the best of them."""

import numpy as np
import pandas as pd

from analytics.european.black_scholes import european_price
from analytics.trades.chances import chance_above
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.dividends import dividends_due, mean_for_holder
from pipelines.market.front_month import FEWEST_SESSIONS_TO_WRITE
from pipelines.market.margin import margin_leg, with_margin
from pipelines.market.marks import NET_GREEKS, with_carry
from pipelines.market.odds import odds_of
from pipelines.market.screened_legs import covered_call_legs
from pipelines.warehouse.store import Warehouse

_AS_LISTED = [
    *("trade_date", "symbol", "expiry", "strike", "lot_size", "spot", "price_quality", "recommendation", "dividends"),
]
_GREEKS_OF_A_SHARE = {"delta": 1}


def covered_calls(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    traded = warehouse.frame(sql_text("stages/calls_to_write"), **span.bounds, fewest_sessions=FEWEST_SESSIONS_TO_WRITE)
    traded = with_carry(traded)
    calls = traded[traded.strike >= traded.spot]
    calls["dividends"] = dividends_due(calls, warehouse.frame(sql_text("queries/dividends"), first=span.first))
    assignment = chance_above(calls.strike, calls.forward, calls.vol * np.sqrt(calls.years))
    annual_yield = calls.price / calls.spot * 365 / calls.calendar_days
    candidates = calls[_AS_LISTED].assign(
        premium=calls.price,
        iv=calls.vol,
        premium_yield=calls.price / calls.spot,
        annual_yield=annual_yield,
        assignment_probability=assignment,
        score=_score(calls, settings),
        **{name: _GREEKS_OF_A_SHARE.get(name, 0) - calls[name] for name in NET_GREEKS},
    )
    candidates["is_best"] = candidates.index.isin(candidates.groupby(["trade_date", "symbol"]).score.idxmax())
    odds = odds_of(covered_call_legs(calls), calls, mean_for_holder(calls, calls.capm_drift))
    table = candidates.join(odds.rename(columns={"lower_break_even": "break_even"}).drop(columns="upper_break_even"))
    return with_margin(table, [margin_leg(calls, -1, True)], calls, calls.spot - calls.price, settings)


def _score(calls: pd.DataFrame, settings: Settings) -> "pd.Series[float]":
    """On the smile's price, since the closes would favour whichever strike happened to close high."""
    vol = calls.smile_iv.fillna(calls.vol)
    price = european_price(calls.forward, calls.strike, calls.years, calls.rate, calls.rate, vol, True)
    kept = 1 - chance_above(calls.strike, calls.forward, vol * np.sqrt(calls.years))
    score: pd.Series[float] = (
        price / calls.spot * 365 / calls.calendar_days * kept**settings.covered_call.assignment_aversion
    )
    return score
