"""Listed contracts, or the shares, as the marked legs of a position."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers, frozen
from analytics.positions.layout import NONE, Records
from analytics.positions.mark import fill_horizon_vols, mark_options
from analytics.positions.records import SOURCE_NAMES, MarkSource
from analytics.trades.horizon import Kind
from pipelines.market.marks import terms_of
from pipelines.market.pricing import greeks_at
from pipelines.queries.reading import declared
from pipelines.trading.positions.contracts.arrays import as_legs
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.tables import Legs, MarkedLegRow, MarkedLegs

OPTION_TYPES = ("CE", "PE")
KINDS: dict[str, Kind] = {"CE": "call", "PE": "put", "FUT": "future", "EQ": "shares"}
DOUBTFUL_SOURCES = {
    "smile": "has no reliable close, so its price is a model's, from the fitted smile",
    "last_vol": "has no reliable close and no smile, so its price is a model's, at its last known vol",
    "settle": "has had no usable quote lately, so its price is NSE's theoretical one, which is often a quarter off",
    "carry": "did not trade at the close, so its price is the model's forward",
}


class PositionArrays(NamedTuple):
    """Several positions, as the kernels take them."""

    ids: "pd.Index[Any]"  # of the positions, in order
    legs: Records  # Leg, at their marks, each position's together
    starts: Integers  # where each position's legs start, and one more at the end


def label_of(type: str, expiry: Any, strike: float) -> str:
    if type == "EQ":
        return "shares"
    if type == "FUT":
        return f"{expiry:%Y-%m-%d} FUT"
    return f"{expiry:%Y-%m-%d} {strike:.10g} {type}"


def marked_legs(chains: Chains, contracts: pd.DataFrame) -> MarkedLegs:
    """Each of `contracts` has its `type`, `underlying_id`, `listing_id` and `option_id`. The legs keep its index."""
    symbols = chains.facts[["spot", "share_volume"]].loc[contracts.underlying_id].set_axis(contracts.index)
    expiries = chains.expiries.reindex(contracts.listing_id).set_axis(contracts.index)
    is_shares = contracts.type == "EQ"
    is_option = contracts.option_id != NONE

    # Every leg is first taken for a future or for shares. Then the options get their own figures.
    price = expiries.future_price.mask(is_shares, symbols.spot)
    lot_size = expiries.lot_size.where(contracts.listing_id != NONE, 1.0)
    legs: dict[str, Any] = {
        "strike": np.nan,
        "vol": np.nan,
        "fair_price": price,
        "price_source": np.where(is_shares | expiries.is_future_closing.eq(True), "close", "carry"),
        "volume": expiries.future_volume.mask(is_shares, symbols.share_volume / lot_size),
        "open_interest": expiries.future_interest.mask(is_shares, symbols.share_volume),
        "delta": 1.0,
        "gamma": 0.0,
        "theta": 0.0,
        "vega": 0.0,
    }
    options = _marked_options(chains, contracts.option_id[is_option]).reindex(contracts.index)
    table = contracts.assign(
        **{name: np.where(is_option, options[name], values) for name, values in legs.items()},
        expiry=expiries.expiry.mask(is_shares),
        years=expiries.years.mask(is_shares),
        trading_days=expiries.trading_days.mask(is_shares),
        calendar_days=expiries.calendar_days.mask(is_shares),
        forward=price.mask(is_option, expiries.forward),
        lot_size=lot_size,
    )
    table["label"] = list(map(label_of, table.type, table.expiry, table.strike))
    return declared(MarkedLegRow, table)


def as_positions(legs: Legs, position_ids: Any) -> PositionArrays:
    """The legs that share an element of `position_ids` are one position."""
    owner_ids, ids = pd.factorize(np.asarray(position_ids), sort=True)
    records = as_legs(
        legs.type,
        owner_id=owner_ids,
        listing_id=legs.listing_id,
        strike=legs.strike,
        quantity=legs.quantity,
        price=legs.fair_price,
        vol=legs.vol,
        volume=legs.volume,
    )[owner_ids.argsort(kind="stable")]
    starts = records["owner_id"].searchsorted(np.arange(len(ids) + 1))
    return PositionArrays(ids=pd.Index(ids), legs=records, starts=starts)


def horizon_vols(chains: Chains, legs: Legs) -> "pd.Series[float]":
    """The implied vol to the first expiry of the position in each symbol, by underlying id."""
    positions = as_positions(legs, legs.underlying_id)
    iv_30 = frozen(chains.facts.iv_30.loc[positions.ids])
    vols = np.empty(len(positions.ids))
    fill_horizon_vols(positions.legs, positions.starts, chains.market.listings, iv_30, vols)
    return pd.Series(vols, positions.ids)


def _marked_options(chains: Chains, option_ids: "pd.Series[int]") -> pd.DataFrame:
    """Their marks and Greeks, under the index of `option_ids`."""
    listed = chains.options.loc[option_ids].reset_index(drop=True)
    unpriced = listed[listed.source > MarkSource.SMILE]
    last_vols = pd.Series(np.nan, listed.index)
    if len(unpriced):
        named = unpriced.join(chains.expiries[["company", "key"]], on="listing_id").assign(type=unpriced.option_type)
        last_vols = chains.last_vols(named).reindex(listed.index)

    legs = as_legs(
        listed.option_type, owner_id=listed.index, listing_id=listed.listing_id, strike=listed.strike, vol=last_vols
    )
    mark_options(legs, chains.market.listings, chains.option_arrays)
    vol = legs["vol"]
    greeks = greeks_at(vol, terms_of(listed), chains.model)
    # The kernel's price at a last known vol is a European one.
    price = np.where((legs["source"] == MarkSource.LAST_VOL) & listed.is_american, greeks.price, legs["price"])

    # An option with no vol at all is taken to have no time value.
    has_vol = vol > 0
    side = np.where(listed.is_call, 1.0, -1.0)
    is_in_the_money = side * (listed.forward - listed.strike) > 0
    columns = {
        "strike": listed.strike.to_numpy(np.float64),
        "volume": listed.volume.to_numpy(np.float64),
        "open_interest": listed.open_interest.to_numpy(np.float64),
        "vol": vol,
        "fair_price": np.where(has_vol, price, listed.settle),
        "price_source": np.where(has_vol, np.array(SOURCE_NAMES)[legs["source"]], "settle"),
        "delta": np.where(has_vol, greeks.delta, np.where(is_in_the_money, side, 0.0)),
        "gamma": np.where(has_vol, greeks.gamma, 0.0),
        "theta": np.where(has_vol, greeks.theta, 0.0),
        "vega": np.where(has_vol, greeks.vega, 0.0),
    }
    return pd.DataFrame(columns, option_ids.index)
