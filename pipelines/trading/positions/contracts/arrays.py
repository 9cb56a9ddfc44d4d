"""Listings as the arrays that the kernels take."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.layout import NONE, Records, as_records
from analytics.positions.records import LEG, LISTING, SERIES_END, TYPE_NAMES, UNDERLYING, MarketArrays, MarkSource
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.market.margin import margin_terms
from pipelines.queries.reading import Connection, day_numbers, declared, frame
from pipelines.trading.positions.contracts.tables import FactRow, FactRows, ListingRows, Listings, SeriesEndRows

_FACTS_FOR_CHOOSING = ["share_volume", "open_ratio", "iv_30", "common_strike", "best_strike"]


def load_facts(connection: Connection, days: pd.DataFrame) -> FactRows:
    """A row for each `trade_date` and `symbol` of `days`, under the same underlying id."""
    asked = days[["trade_date", "symbol"]].astype({"symbol": str}).reset_index(names="underlying_id")
    first = None if days.empty else days.trade_date.min().date()
    last = None if days.empty else days.trade_date.max().date()
    facts = frame(connection, sql_text("trading/facts"), asked=asked, first=first, last=last)
    return declared(FactRow, facts.set_index("underlying_id").rename_axis(None))


def market_of(listings: Listings, facts: FactRows, settings: Settings, lot_sizes: Mapping[str, int]) -> MarketArrays:
    """`lot_sizes` are by company, and serve the expiries for which no file shows one."""
    rows = listings.rows
    days = listings.underlyings
    facts = facts.loc[days.index]
    if lot_sizes:
        rows = rows.assign(lot_size=rows.lot_size.fillna(rows.company.map(lot_sizes)))

    # With too few returns for a vol of their own, the front month's implied vol stands in. The results warn of it.
    front_month_iv = rows.atm_iv.where(rows.month_rank > 0).groupby(rows.underlying_id).first()
    any_iv = rows.atm_iv.groupby(rows.underlying_id).first()
    vol = facts.margin_vol.fillna(front_month_iv).fillna(any_iv)
    terms = margin_terms(days.trade_date, days.symbol, days.is_index, days.spot, days.rate, vol, settings, facts)

    return MarketArrays(
        underlyings=underlying_records(listings, facts),
        margin_terms=np.ascontiguousarray(terms),
        listings=listing_records(rows),
        ends=end_records(listings.ends),
    )


def underlying_records(listings: Listings, facts: FactRows | None = None) -> Records:
    """Without `facts`, contracts can be followed but not chosen."""
    days = listings.underlyings
    known = (pd.DataFrame() if facts is None else facts).reindex(index=days.index, columns=_FACTS_FOR_CHOOSING)
    # Options follow the future. An index's own open is made from its members' auctions, and lags behind.
    open_ratio_of_future = listings.rows.groupby("underlying_id").future_open_ratio.first()
    return as_records(
        UNDERLYING,
        len(days),
        date=day_numbers(days.trade_date),
        factor=days.factor,
        price_factor=days.price_factor,
        cut=days.cut,
        share_factor=days.share_factor,
        dividend=days.dividend,
        company_id=pd.factorize(days.company)[0],
        first_listing=listings.rows.underlying_id.searchsorted(days.index, side="left"),
        stop_listing=listings.rows.underlying_id.searchsorted(days.index, side="right"),
        next_id=days.next_id,
        spot=days.spot,
        open_ratio=open_ratio_of_future.fillna(known.open_ratio.astype(float)),
        share_volume=known.share_volume,
        iv_30=known.iv_30,
        common_strike=known.common_strike,
        best_strike=known.best_strike,
        is_index=days.is_index,
        is_demerger=days.is_demerger,
    )


def listing_records(rows: ListingRows) -> Records:
    """They have no options until `read_options` has been given them."""
    future_ids = rows.index.to_series().where(rows.has_future).groupby(rows.underlying_id).bfill()
    return as_records(
        LISTING,
        len(rows),
        series_id=rows.series_id,
        expiry=day_numbers(rows.expiry),
        month=rows.expiry.to_numpy("M8[M]").astype(np.int64),
        month_rank=rows.month_rank,
        calendar_days=rows.calendar_days,
        trading_days=rows.trading_days,
        first_option=0,
        stop_option=0,
        future_id=future_ids.fillna(NONE),
        years=rows.years,
        rate=rows.rate,
        forward=rows.forward,
        atm_iv=rows.atm_iv,
        lot_size=rows.lot_size,
        future_price=rows.future_price,
        future_volume=rows.future_volume,
        future_interest=rows.future_interest,
        final_price=rows.final_price,
        is_tradable=rows.is_tradable,
        is_monthly=rows.is_monthly,
        has_future=rows.has_future,
        is_future_closing=rows.is_future_closing,
    )


def end_records(ends: SeriesEndRows) -> Records:
    return as_records(SERIES_END, len(ends), date=day_numbers(ends.end), final_price=ends.final_price)


def type_codes(names: Any) -> Any:
    """The ContractType for each of CE, PE, FUT and EQ in a column."""
    return pd.Index(TYPE_NAMES).get_indexer(pd.Index(names))


def type_names(codes: Any) -> Any:
    return np.array(TYPE_NAMES)[codes]


def as_legs(type: Any, *, dtype: np.dtype[Any] = LEG, **fields: Any) -> Records:
    """Legs for the kernels, from a column of CE, PE, FUT and EQ. What is not given is unknown, or else zero."""
    legs = np.zeros(len(type), dtype)
    legs["type"] = type_codes(type)
    legs["source"] = MarkSource.NONE
    for name in ("series_id", "listing_id", "option_id"):
        legs[name] = NONE
    for name in ("strike", "vol"):
        legs[name] = np.nan
    for name, values in fields.items():
        legs[name] = values
    return legs
