"""One listed contract, or the shares, as a row of a position's legs.

A row has `type`, `label` and the fields below. Whoever holds it adds `quantity`, in shares, and the `price` paid.
"""

from typing import Any

import numpy as np
import pandas as pd

from analytics.trades.horizon import Kind
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Model
from pipelines.market.marks import NET_GREEKS, terms_of
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.trading.positions.chain import Chain

LegRow = dict[str, Any]
OPTIONS = ("CE", "PE")
KINDS: dict[str, Kind] = {"CE": "call", "PE": "put", "FUT": "future", "EQ": "shares"}
DOUBTFUL_SOURCES = {
    "smile": "has no reliable close, so its price is a model's, from the fitted smile",
    "last_vol": "has no reliable close and no smile, so its price is a model's, at its last known vol",
    "settle": "has never had a usable quote, so its price is NSE's theoretical one, which is often a quarter off",
    "carry": "did not trade at the close, so its price is the model's forward",
}

_OF_THE_EXPIRY = ("expiry", "years", "trading_days", "calendar_days", "forward", "lot_size")
_OF_THE_CONTRACT = ("strike", "price_source", "vol", "volume", "open_interest", *NET_GREEKS)
_LINEAR = {"delta": 1.0, "gamma": 0.0, "theta": 0.0, "vega": 0.0, "strike": np.nan, "vol": np.nan}


def label_of(type: str, expiry: Any, strike: float) -> str:
    if type == "EQ":
        return "shares"
    return f"{expiry:%Y-%m-%d} FUT" if type == "FUT" else f"{expiry:%Y-%m-%d} {strike:.10g} {type}"


def shares_leg(chain: Chain, lot_size: float) -> LegRow:
    traded = chain.facts.share_volume or np.nan
    undated = dict.fromkeys(_OF_THE_EXPIRY, np.nan) | {"expiry": pd.NaT, "forward": chain.spot, "lot_size": lot_size}
    priced = {"fair_price": chain.spot, "price_source": "close", "volume": traded / lot_size, "open_interest": traded}
    return _named("EQ", _LINEAR | undated | priced)


def future_leg(chain: Chain, expiry: "pd.Series[Any]") -> LegRow:
    """Its `forward` is its own price."""
    listed = chain.futures[chain.futures.expiry == expiry.expiry]
    if listed.empty:
        nearest = ", ".join(chain.futures.expiry.dt.strftime("%Y-%m-%d").unique()) or "none"
        raise NsevolError(f"{chain.symbol} has no future for {expiry.expiry:%Y-%m-%d}. Those listed are {nearest}.")
    future = listed.iloc[0]
    is_closing = future.volume > 0 and future.close == future.settle
    price = future.close if is_closing else expiry.forward
    own = {"fair_price": price, "forward": price, "price_source": "close" if is_closing else "carry"}
    own |= {name: future[name] for name in ("volume", "open_interest")}
    return _named("FUT", _LINEAR | {name: expiry[name] for name in _OF_THE_EXPIRY} | own)


def option_leg(
    chain: Chain, expiry: "pd.Series[Any]", option: "pd.Series[Any]", last_resort: float | None, model: Model
) -> LegRow:
    """With no fair price today, it is marked at its last known vol, else at NSE's settle, else at `last_resort`."""
    leg = {name: expiry[name] for name in _OF_THE_EXPIRY} | {name: option[name] for name in _OF_THE_CONTRACT}
    leg |= {"fair_price": option.price} | ({} if pd.isna(option.lot_size) else {"lot_size": option.lot_size})
    if option.price_source in ("settle", "none") and (vol := chain.last_vol(option)) > 0:
        greeks = greeks_at(np.array([vol]), terms_of(chain.options.loc[[option.name]]), model)
        leg |= {"vol": vol, "fair_price": greeks.price[0], "price_source": "last_vol"}
        leg |= {name: getattr(greeks, name)[0] for name in NET_GREEKS}
    elif not option.vol > 0:
        leg |= _priced_at(last_resort, chain, option, model)
    return _named(option.option_type, leg)


def _priced_at(price: float | None, chain: Chain, option: "pd.Series[Any]", model: Model) -> LegRow:
    terms = terms_of(chain.options.loc[[option.name]])
    vol, _ = vols_of(np.array([price or np.nan]), terms, model)
    if not vol[0] > 0:
        priced = chain.options[(chain.options.expiry == option.expiry) & (chain.options.vol > 0)].strike.unique()
        nearest = ", ".join(f"{each:.10g}" for each in sorted(priced[np.abs(priced - option.strike).argsort()[:3]]))
        raise NsevolError(
            f"{chain.symbol} {option.strike:.10g} {option.option_type} has no price with time value on {chain.day}. "
            f"Give one with @PRICE, or take a strike that has: {nearest or 'none in this expiry'}."
        )
    greeks = greeks_at(vol, terms, model)
    return {"vol": vol[0], "fair_price": price} | {name: getattr(greeks, name)[0] for name in NET_GREEKS}


def _named(type: str, leg: LegRow) -> LegRow:
    return leg | {"type": type, "label": label_of(type, leg["expiry"], leg["strike"])}
