"""Listed contracts, or the shares, as the rows of a position's legs.

A row has `type`, `label` and the fields below. Whoever holds it adds `quantity`, in shares, and the `price` paid.
"""

from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, Integers
from analytics.positions.mark import fill_horizon_vols, fill_marks
from analytics.positions.records import FUTURE, LAST_VOL, LEG, SHARES, SMILE, SOURCES, TYPES
from analytics.trades.horizon import Kind
from pipelines.market.marks import NET_GREEKS, terms_of
from pipelines.market.pricing import greeks_at
from pipelines.trading.positions.contracts.arrays import as_legs
from pipelines.trading.positions.marks.chains import Chains

OPTIONS = ("CE", "PE")
KINDS: dict[str, Kind] = {"CE": "call", "PE": "put", "FUT": "future", "EQ": "shares"}
DOUBTFUL_SOURCES = {
    "smile": "has no reliable close, so its price is a model's, from the fitted smile",
    "last_vol": "has no reliable close and no smile, so its price is a model's, at its last known vol",
    "settle": "has had no usable quote lately, so its price is NSE's theoretical one, which is often a quarter off",
    "carry": "did not trade at the close, so its price is the model's forward",
}

_OF_THE_EXPIRY = ("expiry", "years", "trading_days", "calendar_days", "forward")
_LINEAR = {"delta": 1.0, "gamma": 0.0, "theta": 0.0, "vega": 0.0, "strike": np.nan, "vol": np.nan}


def label_of(type: str, expiry: Any, strike: float) -> str:
    if type == "EQ":
        return "shares"
    return f"{expiry:%Y-%m-%d} FUT" if type == "FUT" else f"{expiry:%Y-%m-%d} {strike:.10g} {type}"


def legs_of(chains: Chains, place: Integers, type: Integers, row: Integers, option: Integers) -> pd.DataFrame:
    """Each leg is given by its rows among the facts, the expiries and the options, which are −1 where it has none.

    A future's `forward` is its own price. An option with no time value even at NSE's price has a `vol` of NaN.
    """
    facts, expiries = chains.facts.iloc[place], chains.expiries.reindex(row)
    is_shares, is_option = type == SHARES, type < FUTURE
    price = np.where(is_shares, facts.spot, expiries.future_price)
    lot_size, traded = expiries.lot_size.to_numpy(np.float64), facts.share_volume.to_numpy()
    lot_size = np.where(row < 0, 1.0, lot_size)
    legs = {name: expiries[name].mask(is_shares).to_numpy() for name in _OF_THE_EXPIRY} | {
        "place": place,
        "row": row,
        "option": option,
        "type": np.array(TYPES, dtype=object)[type],
        "forward": np.where(is_option, expiries.forward, price),
        "lot_size": lot_size,
        "fair_price": price,
        "price_source": np.where(is_shares | expiries.is_future_closing.eq(True), "close", "carry").astype(object),
        "volume": np.where(is_shares, traded / lot_size, expiries.future_volume),
        "open_interest": np.where(is_shares, traded, expiries.future_interest),
        **{name: np.full(len(type), value) for name, value in _LINEAR.items()},
    }
    for name, values in _marked_options(chains, type[is_option], option[is_option]).items():
        legs[name][is_option] = values
    table = pd.DataFrame(legs)
    return table.assign(label=list(map(label_of, table.type, table.expiry, table.strike)))


def horizon_vols(chains: Chains, legs: pd.DataFrame, count: int) -> Floats:
    """For each position of `count` legs, the implied vol to its first expiry."""
    held = as_legs(legs.type, **{name: legs[name] for name in ("row", "strike", "vol", "quantity")}).reshape(-1, count)
    vols = np.empty(len(held))
    fill_horizon_vols(held, chains.market.series, chains.market.underlyings[legs.place[::count]], vols)
    return vols


def _marked_options(chains: Chains, type: Integers, option: Integers) -> dict[str, Any]:
    listed, legs, marks = chains.options.iloc[option], np.zeros(len(option), LEG), np.empty((len(option), 4))
    legs["type"], legs["row"], legs["strike"], legs["vol"] = type, listed.row, listed.strike, np.nan
    if (is_unpriced := (listed.source > SMILE).to_numpy()).any():
        series = chains.expiries.iloc[listed.row[is_unpriced]]
        named = {name: series[name].to_numpy() for name in ("company", "listed_expiry")}
        legs["vol"][is_unpriced] = chains.last_vols(listed[is_unpriced].assign(**named))
    fill_marks(legs, chains.market.series, chains.arrays, option, marks)
    price, vol, _, source = marks.T
    greeks, has_vol = greeks_at(vol, terms_of(listed), chains.model), vol > 0
    price = np.where((source == LAST_VOL) & listed.is_american, greeks.price, price)
    side = np.where(listed.is_call, 1.0, -1.0)
    at_expiry = dict.fromkeys(NET_GREEKS, 0.0) | {"delta": side * (side * (listed.forward - listed.strike) > 0)}
    return {
        **{name: listed[name].to_numpy(np.float64) for name in ("strike", "volume", "open_interest")},
        **{name: np.where(has_vol, getattr(greeks, name), at_expiry[name]) for name in NET_GREEKS},
        "vol": vol,
        "fair_price": np.where(has_vol, price, listed.settle),
        "price_source": np.where(has_vol, np.array(SOURCES)[source.astype(int)], "settle"),
    }
