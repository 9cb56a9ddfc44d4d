"""Each line of a trader's file as the contract that it has become."""

import difflib
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import frozen
from analytics.positions.contract import bring_forward, find_options
from analytics.positions.layout import Records
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.queries.companies import company_when_opened
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.contracts.adjustments import load_actions
from pipelines.trading.positions.contracts.arrays import as_legs, listing_records, underlying_records
from pipelines.trading.positions.contracts.listings import load_listings
from pipelines.trading.positions.contracts.names import with_contracts
from pipelines.trading.positions.contracts.shares import days_before_splits, restated_shares
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.contracts.unlisted import why_unlisted
from pipelines.trading.positions.marks.options import as_option_arrays, read_options

_LOOKS_BACK = timedelta(120)  # before an expiry, for the label and strikes that a contract was opened under
_NAME = ["company", "type", "expiry", "strike"]
_KNOWN_SYMBOLS = "select symbol from signals union select symbol from underlying_prices order by 1"


@dataclass(frozen=True)
class Matched:
    """`lines` keep their columns, and gain those below.

    company, series   whose contract it is; the series is −1 for shares, and for what was not found
    row               its series' row among the listings on the day of the trade, or the nearest
    new_strike, new_quantity, new_price   in the terms of the day, or of its contract's last day
    problem, note     why it was not found, and what may be in doubt; missing if nothing
    """

    lines: pd.DataFrame
    listings: Listings
    actions: pd.DataFrame


def match_lines(connection: Connection, lines: pd.DataFrame, day: date, model: Model) -> Matched:
    lines = _with_companies(connection, with_contracts(connection, lines.reset_index(drop=True), day), day)
    lines = lines.assign(
        series_id=-1,
        listing_id=-1,
        counted_quantity=lines.quantity,
        new_strike=lines.strike,
        new_quantity=lines.quantity,
        new_price=lines.price,
    )
    is_known, is_shares = lines.problem.isna(), lines.type == "EQ"
    months = pd.to_datetime(lines.expiry.dropna().astype(str).str[:7].unique(), format="%Y-%m", errors="coerce")
    first = min([day, *months.dropna().date, *lines.opened[~is_shares].dropna().nsmallest(1).dt.date]) - _LOOKS_BACK
    listings = load_listings(connection, sorted(lines.company[is_known].unique()), first, day)
    actions = load_actions(connection, day)
    guessed = days_before_splits(
        connection, lines[is_known & lines.opened.isna() & lines.strike.isna() & (lines.quantity != 0)], actions, day
    )
    lines["since"] = lines.opened.fillna(guessed).fillna(pd.Timestamp(day)).astype("M8[s]")
    lines["note"] = pd.Series(
        {
            line: f"its price is from before the split or bonus of {since.date() + timedelta(1)}, so it is restated"
            for line, since in guessed.items()
        },
        dtype=object,
    )
    lines["note"] = lines.note.fillna(lines.pop("doubt"))
    shares = restated_shares(lines[is_known & is_shares], actions)
    contracts = _followed(connection, lines[is_known & ~is_shares], listings, day, model)
    return Matched(pd.concat([lines[~is_known], shares, contracts]).sort_index(), listings, actions)


def _with_companies(connection: Connection, lines: pd.DataFrame, day: date) -> pd.DataFrame:
    known = [symbol for (symbol,) in connection.execute(_KNOWN_SYMBOLS).fetchall()]
    companies, problems = {}, {}
    for symbol, opened in lines.groupby("symbol").opened.min().fillna(pd.Timestamp(day)).items():
        companies[symbol] = company_when_opened(connection, str(symbol), opened.date(), day)
        if companies[symbol] == symbol and symbol not in known:
            nearest = ", ".join(difflib.get_close_matches(str(symbol), known, n=3, cutoff=0))
            problems[symbol] = f"no such symbol is loaded. The nearest are {nearest}"
    return lines.assign(
        company=lines.symbol.map(companies).astype(str), problem=lines.symbol.map(problems).astype(object)
    )


def _followed(connection: Connection, lines: pd.DataFrame, listings: Listings, day: date, model: Model) -> pd.DataFrame:
    if lines.empty:
        return lines
    lines = lines.assign(name=lines.groupby(_NAME, dropna=False).ngroup())
    listed = _days_listed(connection, lines.drop_duplicates("name")[["name", *_NAME]], listings.rows, day)
    lost = lines[~lines.name.isin(listed.name)]
    lost = lost.assign(problem=lost.name.map(why_unlisted(connection, lost, listings.rows, day)))
    lines = lines.drop(lost.index).sort_values("since")
    first_rows = listed.groupby("name").row.first()[lines.name].to_numpy()
    latest = pd.merge_asof(lines[["name", "since"]], listed, left_on="since", right_on="trade_date", by="name").row
    written = listings.rows.iloc[np.where(latest.isna(), first_rows, latest).astype(np.int64)]
    last_rows = listings.rows.reset_index().groupby("series_id")["index"].last().to_numpy()[written.series_id]
    legs = as_legs(lines.type, listing_id=last_rows, strike=lines.strike, quantity=lines.quantity, price=lines.price)
    days = listings.rows.underlying_id.to_numpy(np.int64)
    bring_forward(
        legs, frozen(days[written.index], np.int64), frozen(days[last_rows], np.int64), underlying_records(listings)
    )
    found = lines.assign(
        series_id=written.series_id.to_numpy(),
        listing_id=written.index,
        new_strike=_listed_strikes(connection, legs, listings.rows, model),
        new_quantity=legs["quantity"],
        new_price=legs["price"],
    )
    doubts = _doubts(found.assign(first=days[first_rows], last=days[written.index]), listings.underlyings)
    return pd.concat([lost, found.assign(note=doubts.reindex(found.index).fillna(found.note))]).drop(columns="name")


def _days_listed(connection: Connection, named: pd.DataFrame, rows: pd.DataFrame, day: date) -> pd.DataFrame:
    """A row for each name and day, in the order of the days."""
    columns = ["trade_date", "company", "symbol", "listed_expiry", "expiry", "is_monthly", "has_future"]
    series, first = rows[columns].reset_index(names="row"), day if rows.empty else rows.trade_date[0].date()
    listed = frame(connection, sql_text("trading/days_listed"), named=named, series=series, first=first, day=day)
    return listed.assign(trade_date=rows.trade_date.to_numpy("M8[s]")[listed.row]).sort_values("row")


def _listed_strikes(connection: Connection, legs: Records, rows: pd.DataFrame, model: Model) -> Any:
    """An adjusted strike becomes the one that NSE rounded it to."""
    strikes, places = legs["strike"].copy(), np.flatnonzero(legs["is_adjusted"])
    if len(places):
        adjusted, records = legs[places], listing_records(rows)
        needed = rows.loc[np.unique(adjusted["listing_id"])]
        where = f"key in ({', '.join(map(str, needed.key))})"
        options = as_option_arrays(read_options(connection, None, needed, records, model, where=where))
        find_options(adjusted, records, options)
        strikes[places] = adjusted["strike"]
    return strikes


def _doubts(lines: pd.DataFrame, underlyings: pd.DataFrame) -> "pd.Series[str]":
    """An undated line whose name was listed both before and after a change may mean either contract."""
    changes = underlyings[(underlyings.factor != 1) | (underlyings.cut != 0) | underlyings.is_demerger]
    undated = lines.loc[lines.opened.isna() & lines.note.isna(), ["company", "strike", "first", "last"]]
    pairs = undated.reset_index(names="line").merge(changes.reset_index(names="at"), on="company")
    # A future's price shows by itself which side of a split it is from.
    matters = pairs.strike.notna() | (pairs.cut != 0) | pairs.is_demerger
    latest = (
        pairs[matters & (pairs["first"] < pairs["at"]) & (pairs["at"] <= pairs["last"])]
        .groupby("line")
        .trade_date.max()
    )
    words = "NSE changed these contracts on {:%Y-%m-%d}. If it was opened earlier, give its date"
    return latest.map(words.format).astype(object)
