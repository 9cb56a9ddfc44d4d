"""Finds the futures and options of a trader's lines among the listings, and follows each to its latest terms.

A *name* is a contract as it was written. Many lines may share one, so each is looked up once, under its `name_id`.
"""

from datetime import date

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, frozen
from analytics.positions.contract import bring_forward, find_options
from analytics.positions.layout import Records
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.positions.contracts.arrays import as_legs, listing_records, underlying_records
from pipelines.trading.positions.contracts.lines import MatchedLineRow, MatchedLines
from pipelines.trading.positions.contracts.tables import ListingRows, Listings
from pipelines.trading.positions.contracts.unlisted import ContractNameRow, ContractNames, why_unlisted
from pipelines.trading.positions.marks.options import as_option_arrays, read_options

_CHANGED = "NSE changed these contracts on {:%Y-%m-%d}. If it was opened earlier, give its date"


def follow_contracts(
    connection: Connection, lines: MatchedLines, listings: Listings, day: date, model: Model
) -> MatchedLines:
    """Give each line its series and its latest terms, or the problem that it was never listed."""
    if lines.empty:
        return lines
    name_ids = lines.groupby(["company", "type", "expiry", "strike"], dropna=False).ngroup()
    lines = lines.assign(name_id=name_ids)
    names = declared(ContractNameRow, lines.drop_duplicates("name_id").set_index("name_id"))
    days_listed = _days_listed(connection, names, listings.rows, day)

    problems = why_unlisted(connection, names[~names.index.isin(days_listed.name_id)], listings.rows, day)
    is_unlisted = lines.name_id.isin(problems.index)
    unlisted = lines[is_unlisted].drop(columns=problems.columns).join(problems, on="name_id")

    listed = lines[~is_unlisted]
    first_listing_ids = listed.name_id.map(days_listed.groupby("name_id").listing_id.first()).astype(np.int64)
    # A line that is dated before its name was first listed is taken to be in that first day's terms.
    when_traded = _listings_when_traded(listed, days_listed)
    listing_ids = when_traded.fillna(first_listing_ids.astype(float)).astype(np.int64)
    listed = _in_latest_terms(connection, listed.assign(listing_id=listing_ids), listings, model)
    doubts = _doubts_of_undated(listed, first_listing_ids, listings)
    listed["doubt"] = listed.doubt.fillna(doubts)
    return declared(MatchedLineRow, pd.concat([unlisted, listed]))


def _days_listed(connection: Connection, names: ContractNames, rows: ListingRows, day: date) -> pd.DataFrame:
    """A row for each `name_id` and each `listing_id` that had it, in the order of their `trade_date`."""
    columns = ["trade_date", "company", "symbol", "listed_expiry", "expiry", "is_monthly", "has_future"]
    listed = frame(
        connection,
        sql_text("trading/days_listed"),
        named=names.reset_index(),
        series=rows[columns].reset_index(names="listing_id"),
        first=day if rows.empty else rows.trade_date.min().date(),
        day=day,
    )
    return listed.join(rows.trade_date.astype("M8[s]"), on="listing_id").sort_values("listing_id")


def _listings_when_traded(lines: pd.DataFrame, days_listed: pd.DataFrame) -> "pd.Series[float]":
    """By line id, the last listing of its name up to the day of the trade. It is missing if there was none."""
    trades = lines[["name_id", "held_since"]].reset_index(names="line_id").sort_values("held_since")
    latest = pd.merge_asof(trades, days_listed, left_on="held_since", right_on="trade_date", by="name_id")
    return latest.set_index("line_id").listing_id.reindex(lines.index)


def _in_latest_terms(connection: Connection, lines: MatchedLines, listings: Listings, model: Model) -> MatchedLines:
    """Restate each line from the terms of its listing to those of the last listing of its series."""
    rows = listings.rows
    series_ids = lines.listing_id.map(rows.series_id).astype(np.int64)
    last_of_series = rows.index.to_series().groupby(rows.series_id).last()
    last_listing_ids = last_of_series.loc[series_ids]

    legs = as_legs(
        lines.type, listing_id=last_listing_ids, strike=lines.strike, quantity=lines.quantity, price=lines.price
    )
    from_ids = frozen(rows.underlying_id.loc[lines.listing_id], np.int64)
    to_ids = frozen(rows.underlying_id.loc[last_listing_ids], np.int64)
    bring_forward(legs, from_ids, to_ids, underlying_records(listings))
    return lines.assign(
        series_id=series_ids,
        latest_strike=_listed_strikes(connection, legs, rows, model),
        latest_quantity=legs["quantity"],
        latest_price=legs["price"],
    )


def _listed_strikes(connection: Connection, legs: Records, rows: ListingRows, model: Model) -> Floats:
    """The legs' strikes. One that we have adjusted becomes the one that NSE rounded it to."""
    strikes: Floats = legs["strike"].copy()
    is_adjusted = legs["is_adjusted"]
    if not is_adjusted.any():
        return strikes

    adjusted = legs[is_adjusted]
    records = listing_records(rows)
    needed = rows.loc[np.unique(adjusted["listing_id"])]
    keys = ", ".join(map(str, needed.key))
    options = read_options(connection, None, needed, records, model, where=f"key in ({keys})")
    find_options(adjusted, records, as_option_arrays(options))
    strikes[is_adjusted] = adjusted["strike"]
    return strikes


def _doubts_of_undated(
    lines: MatchedLines, first_listing_ids: "pd.Series[int]", listings: Listings
) -> "pd.Series[str]":
    """An undated line whose name was listed both before and after a change may mean either contract."""
    days = listings.underlyings
    changes = days[(days.factor != 1) | (days.cut != 0) | days.is_demerger]

    undated = lines[lines.opened.isna() & lines.doubt.isna()]
    spans = undated[["company", "strike", "listing_id"]].assign(first_listing_id=first_listing_ids.loc[undated.index])
    spans = spans.join(listings.rows.trade_date.rename("first_listed"), on="first_listing_id")
    spans = spans.join(listings.rows.trade_date.rename("last_listed"), on="listing_id")
    pairs = spans.reset_index(names="line_id").merge(changes, on="company")
    is_within = (pairs.first_listed < pairs.trade_date) & (pairs.trade_date <= pairs.last_listed)
    # A future's price shows by itself which side of a split it is from.
    is_ambiguous = pairs.strike.notna() | (pairs.cut != 0) | pairs.is_demerger
    last_changes = pairs[is_within & is_ambiguous].groupby("line_id").trade_date.max()
    return last_changes.map(_CHANGED.format).astype(object)
