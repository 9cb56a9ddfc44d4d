"""Typed legs as real contracts with prices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics import Leg
from analytics.trades.horizon import Kind
from pipelines.errors import NsevolError
from pipelines.market.front_month import FEWEST_DAYS_OF_FRONT, FEWEST_DAYS_TO_WRITE
from pipelines.market.marks import NET_GREEKS, terms_of
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.settings import Model
from pipelines.trading.chain import Chain, find_expiry
from pipelines.trading.strikes import find_option, settle_lots_or_strike
from pipelines.trading.syntax import Order

_KINDS: dict[str, Kind] = {"CE": "call", "PE": "put", "FUT": "future", "EQ": "shares"}
_LINEAR = {"delta": 1.0, "gamma": 0.0, "theta": 0.0, "vega": 0.0, "strike": np.nan, "vol": np.nan, "smile_iv": np.nan}
_FIELDS = [
    *("expiry", "strike", "years", "forward", "price", "price_source", "vol", "smile_iv", "volume", "open_interest"),
    *NET_GREEKS,
]


@dataclass(frozen=True)
class Position:
    legs: pd.DataFrame  # a row per leg; `quantity` is in shares
    horizon: "pd.Series[Any]"  # the first expiry among them, with spot and dividend_yield
    vol: float  # implied, to the horizon
    notes: list[str]  # on how it was typed

    @property
    def market(self) -> tuple[float, float, float, float]:
        return self.horizon.spot, self.horizon.rate, self.horizon.dividend_yield, self.vol

    @property
    def engine_legs(self) -> list[Leg]:
        columns = self.legs[["type", "quantity", "price", "strike", "years", "vol", "forward"]]
        return [Leg(_KINDS[type], *numbers) for type, *numbers in columns.itertuples(index=False)]

    def resized(self, quantities: list[float]) -> "Position":
        return replace(self, legs=self.legs.assign(quantity=quantities))


def is_covered_call(orders: list[Order]) -> bool:
    return sorted((order.type, order.lots > 0) for order in orders) == [("CE", False), ("EQ", True)]


def build_position(chain: Chain, orders: list[Order], expiry: str | None, lots: int, model: Model) -> Position:
    """`expiry` serves the legs that name none, and `lots` multiplies them all."""
    fewest_days = FEWEST_DAYS_TO_WRITE if is_covered_call(orders) else FEWEST_DAYS_OF_FRONT

    def expiry_of(order: Order) -> "pd.Series[Any]":
        if order.expiry != "next":
            return find_expiry(chain, order.expiry or expiry, fewest_days)
        return find_expiry(chain, "1", find_expiry(chain, expiry, fewest_days).calendar_days + 1)

    dated = {order: expiry_of(order) for order in orders if order.type != "EQ"}
    horizon = min(dated.values(), key=lambda each: each.years) if dated else find_expiry(chain, expiry)
    rows, notes, centre = [], list[str](), np.nan
    for typed in orders:
        own_expiry = dated.get(typed, horizon)
        order = settle_lots_or_strike(chain, own_expiry, typed)
        rows.append(_leg(chain, order, own_expiry, lots, centre, model))
        centre = rows[-1]["strike"] if order.is_first else centre
        notes += filter(None, [order.note])
    legs = pd.DataFrame(rows)
    # One lognormal cannot honour a whole smile. Weighting by vega comes nearest, and is exact for a single strike.
    expiring = legs[(legs.expiry == horizon.expiry) & (legs.vega > 0)]
    vol = np.average(expiring.vol, weights=expiring.vega * expiring.quantity.abs()) if len(expiring) else horizon.atm_iv
    vol = vol if vol > 0 else chain.facts.iv_30
    if not vol:
        raise NsevolError(f"{chain.symbol} has no implied vol on {chain.day} to judge the odds by. Try another --date.")
    return Position(legs, horizon, float(vol), notes)


def _leg(
    chain: Chain, order: Order, expiry: "pd.Series[Any]", lots: int, centre: float, model: Model
) -> dict[str, Any]:
    if pd.isna(expiry.lot_size):
        raise NsevolError(
            f"{chain.symbol} {expiry.expiry:%Y-%m-%d}: the lot size is unknown. "
            "Import NSE's fo_mktlots.csv for that month, or give it with --lot-size SHARES."
        )
    if order.type == "EQ":
        leg = _shares(chain, expiry)
    elif order.type == "FUT":
        leg = _future(chain, expiry)
    else:
        leg = _option(chain, expiry, order, centre, model)
    if order.price is not None:
        leg |= {"price": order.price, "price_source": "given"}
    lot_size = float(expiry.lot_size if pd.isna(leg.get("lot_size", np.nan)) else leg["lot_size"])
    return leg | {"type": order.type, "lot_size": lot_size, "quantity": order.lots * lots * lot_size}


def _shares(chain: Chain, horizon: "pd.Series[Any]") -> dict[str, Any]:
    traded = chain.facts.share_volume or np.nan
    undated = {"label": "shares", "expiry": pd.NaT, "years": np.nan, "forward": np.nan}
    depth = {"volume": traded / horizon.lot_size, "open_interest": traded}
    return _LINEAR | undated | depth | {"price": horizon.spot, "price_source": "close"}


def _option(chain: Chain, expiry: "pd.Series[Any]", order: Order, centre: float, model: Model) -> dict[str, Any]:
    option = _priced(chain, find_option(chain, expiry, order.type, order.strike, centre), order.price, model)
    label = f"{expiry.expiry:%Y-%m-%d} {option.strike:.10g} {order.type}"
    return {name: option[name] for name in _FIELDS} | {"label": label, "lot_size": option.lot_size}


def _future(chain: Chain, expiry: "pd.Series[Any]") -> dict[str, Any]:
    listed = chain.futures[chain.futures.expiry == expiry.expiry]
    if listed.empty:
        nearest = ", ".join(chain.futures.expiry.dt.strftime("%Y-%m-%d").unique()) or "none"
        raise NsevolError(f"{chain.symbol} has no future for {expiry.expiry:%Y-%m-%d}. Those listed are {nearest}.")
    future = listed.iloc[0]
    is_closing = future.volume > 0 and future.close == future.settle
    return _LINEAR | {
        "label": f"{expiry.expiry:%Y-%m-%d} FUT",
        "price": future.close if is_closing else expiry.forward,
        "price_source": "close" if is_closing else "carry",
        **{name: expiry[name] for name in ("expiry", "years", "forward")},
        **{name: future[name] for name in ("volume", "open_interest")},
    }


def _priced(chain: Chain, option: "pd.Series[Any]", given: float | None, model: Model) -> "pd.Series[Any]":
    """A price that the user gives sets what is paid. It sets the vol too only where the market has none."""
    if option.vol > 0:
        return option
    terms = terms_of(chain.options.loc[[option.name]])
    vol, _ = vols_of(np.array([given or np.nan]), terms, model)
    if not vol[0] > 0:
        priced = chain.options[(chain.options.expiry == option.expiry) & (chain.options.vol > 0)].strike.unique()
        nearest = ", ".join(f"{each:.10g}" for each in sorted(priced[np.abs(priced - option.strike).argsort()[:3]]))
        raise NsevolError(
            f"{chain.symbol} {option.strike:.10g} {option.option_type} has no price with time value on {chain.day}. "
            f"Give one with @PRICE, or take a strike that has: {nearest or 'none in this expiry'}."
        )
    greeks = greeks_at(vol, terms, model)
    priced_by_user = option.copy()
    priced_by_user[["vol", *NET_GREEKS]] = [vol[0], *(getattr(greeks, name)[0] for name in NET_GREEKS)]
    return priced_by_user
