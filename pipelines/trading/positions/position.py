"""Typed legs as real contracts with prices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.common.settings import Model
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT, FEWEST_SESSIONS_TO_WRITE
from pipelines.trading.positions.chain import Chain, find_expiry
from pipelines.trading.positions.legs import LegRow, future_leg, option_leg, shares_leg
from pipelines.trading.positions.strikes import find_option, settle_lots_or_strike
from pipelines.trading.positions.syntax import Order


@dataclass(frozen=True)
class Holding:
    """Whatever is held in one symbol."""

    chain: Chain
    legs: pd.DataFrame  # as in legs.py

    @property
    def open_pnl(self) -> float:
        return float((self.legs.quantity * (self.legs.fair_price - self.legs.price)).sum())


@dataclass(frozen=True)
class Position(Holding):
    """A holding that is judged at its first expiry."""

    horizon: "pd.Series[Any]"  # that expiry
    vol: float  # implied, to the horizon
    notes: list[str]  # on how it was typed

    def resized(self, quantities: list[float]) -> "Position":
        return replace(self, legs=self.legs.assign(quantity=quantities))


def is_covered_call(orders: list[Order]) -> bool:
    return sorted((order.type, order.lots > 0) for order in orders) == [("CE", False), ("EQ", True)]


def build_position(chain: Chain, orders: list[Order], expiry: str | None, lots: int, model: Model) -> Position:
    """`expiry` serves the legs that name none, and `lots` multiplies them all."""
    fewest_sessions = FEWEST_SESSIONS_TO_WRITE if is_covered_call(orders) else FEWEST_SESSIONS_OF_FRONT

    def expiry_of(order: Order) -> "pd.Series[Any]":
        if order.expiry != "next":
            return find_expiry(chain, order.expiry or expiry, fewest_sessions)
        return find_expiry(chain, "1", find_expiry(chain, expiry, fewest_sessions).trading_days + 1)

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
    return Position(chain, legs, horizon, float(vol), notes)


def _leg(chain: Chain, order: Order, expiry: "pd.Series[Any]", lots: int, centre: float, model: Model) -> LegRow:
    if pd.isna(expiry.lot_size):
        raise NsevolError(
            f"{chain.symbol} {expiry.expiry:%Y-%m-%d}: the lot size is unknown. "
            "Import NSE's fo_mktlots.csv for that month, or give it with --lot-size SHARES."
        )
    if order.type == "EQ":
        leg = shares_leg(chain, expiry.lot_size)
    elif order.type == "FUT":
        leg = future_leg(chain, expiry)
    else:
        leg = option_leg(
            chain, expiry, find_option(chain, expiry, order.type, order.strike, centre), order.price, model
        )
    paid = {"price": leg["fair_price"]} if order.price is None else {"price": order.price, "price_source": "given"}
    return leg | paid | {"lot_size": float(leg["lot_size"]), "quantity": order.lots * lots * float(leg["lot_size"])}


def netted(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each contract of which any is left, at the price of its last leg."""
    net = legs.assign(quantity=legs.groupby("label").quantity.transform("sum")).drop_duplicates("label", keep="last")
    return net[net.quantity != 0]


def to_be_traded(legs: pd.DataFrame) -> pd.DataFrame:
    """The orders that a position needs. A leg at a given price that another leg closes is already held."""
    is_given = legs.price_source == "given"
    closing = legs.quantity.where(~is_given, 0).groupby(legs.label).transform("sum")
    return pd.concat([legs[is_given & (legs.quantity * closing >= 0)], netted(legs[~is_given])])
