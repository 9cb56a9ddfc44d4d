"""Listings as the arrays that the kernels take."""

from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.records import END, LEG, SERIES, TYPES, UNDERLYING, Market, Records, as_records
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.market.margin import margin_terms
from pipelines.queries.reading import Connection, day_numbers, frame
from pipelines.trading.positions.contracts.listings import Listings


def load_facts(connection: Connection, days: pd.DataFrame) -> pd.DataFrame:
    """A row for each `trade_date` and `symbol` of `days`, in their order."""
    asked = days[["trade_date", "symbol"]].astype({"symbol": str}).assign(row=np.arange(len(days)))
    first, last = (None if days.empty else each.date() for each in (days.trade_date.min(), days.trade_date.max()))
    return frame(connection, sql_text("trading/facts"), asked=asked, first=first, last=last)


def market_of(listings: Listings, facts: pd.DataFrame, settings: Settings, lot_size: int | None = None) -> Market:
    """`facts` has a row for each of the underlyings. `lot_size` serves the expiries for which no file shows one."""
    rows, days = listings.rows, listings.underlyings
    # With too few returns for a vol of their own, the front month's implied vol stands in. The results warn of it.
    vol = facts.margin_vol.fillna(rows.atm_iv.where(rows.place > 0).groupby(rows.underlying).first())
    vol = vol.fillna(rows.groupby("underlying").atm_iv.first())
    return Market(
        underlyings=underlying_records(listings, facts),
        terms=margin_terms(days.trade_date, days.symbol, days.is_index, days.spot, days.rate, vol, settings, facts),
        series=series_records(rows.assign(lot_size=rows.lot_size.fillna(lot_size or np.nan))),
        ends=end_records(listings),
    )


def underlying_records(listings: Listings, facts: pd.DataFrame | None = None) -> Records:
    """Without `facts`, contracts can be followed but not chosen."""
    days = listings.underlyings
    starts = listings.rows.underlying.searchsorted(np.arange(len(days) + 1))
    own = {
        "company": pd.factorize(days.company)[0],
        "date": day_numbers(days.trade_date),
        "first": starts[:-1],
        "stop": starts[1:],
    }
    unknown = dict.fromkeys(("share_volume", "iv_30", "common_strike", "best_strike"), np.nan)
    return as_records(UNDERLYING, len(days), own, days, unknown if facts is None else facts)


def series_records(rows: pd.DataFrame) -> Records:
    """With no options yet."""
    dates = {"expiry": day_numbers(rows.expiry), "month": rows.expiry.to_numpy("M8[M]").astype(np.int64)}
    return as_records(SERIES, len(rows), dates | {"first": 0, "stop": 0}, rows)


def end_records(listings: Listings) -> Records:
    return as_records(END, len(listings.ends), {"end": day_numbers(listings.ends.end)}, listings.ends)


def as_legs(type: "pd.Series[str]", **fields: Any) -> Records:
    legs = np.zeros(len(type), LEG)
    legs["type"] = pd.Index(TYPES).get_indexer(pd.Index(type))
    for name, values in fields.items():
        legs[name] = values
    return legs
