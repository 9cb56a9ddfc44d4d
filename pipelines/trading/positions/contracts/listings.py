"""Contracts through time. A series is all that a company lists for one expiry, under whatever symbol and date."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers
from pipelines.common.bundled import sql_text
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.market.series import series_numbers
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.contracts.adjustments import UNADJUSTED, load_actions, with_adjustments

_CLOSES = """select symbol, trade_date as expiry, close from underlying_prices
             where trade_date in (select unnest($days::date[]))"""


@dataclass(frozen=True)
class Listings:
    rows: pd.DataFrame  # sql/trading/series.sql, with each row's `series` number and its row among the `underlyings`
    underlyings: pd.DataFrame  # a row per day and company, as in adjustments.py
    ends: pd.DataFrame  # a row per series: the day on which it is last known to `end`, and its `final_price` or NaN
    symbols: list[str] | None  # None for all


def load_day(connection: Connection, companies: list[str] | None, day: date) -> Listings:
    """One day has no past to follow."""
    rows, days, symbols = _read(connection, companies, day, day)
    ends = pd.DataFrame({"end": rows.expiry, "final_price": rows.final_price})
    return Listings(rows.assign(series=rows.index), days.assign(following=-1, **UNADJUSTED), ends, symbols)


def load_listings(connection: Connection, companies: list[str] | None, first: date, last: date) -> Listings:
    rows, days, symbols = _read(connection, companies, first, last)
    underlyings = with_adjustments(days, load_actions(connection, last))
    following = underlyings.assign(underlying=underlyings.index).groupby("company").shift(-1)
    rows["series"] = _numbered(rows, underlyings)
    underlyings["following"] = following.underlying.fillna(-1).astype(np.int64)
    return Listings(rows, underlyings, _ends(connection, rows, following, last), symbols)


def _read(
    connection: Connection, companies: list[str] | None, first: date, last: date
) -> tuple[pd.DataFrame, pd.DataFrame, list[str] | None]:
    """The rows, the first of them for each day and company, and their symbols."""
    query = sql_text("trading/series")
    rows = frame(
        connection, query, companies=companies, first=first, last=last, fewest_sessions=FEWEST_SESSIONS_OF_FRONT
    )
    is_first = ~rows.duplicated(["trade_date", "company"])
    rows["underlying"] = is_first.cumsum().astype(np.int64) - 1
    # Before a demerger several series end on one day, and the first of them stands for that expiry.
    is_repeat = rows.duplicated(["underlying", "expiry"])
    rows["is_tradable"] = ~is_repeat & (rows.calendar_days > 0) & rows.forward.notna()
    rows["place"] *= ~is_repeat
    symbols = None if companies is None else rows.symbol.unique().tolist()
    return rows, rows[is_first].drop(columns=["underlying"]).reset_index(drop=True), symbols


def _numbered(rows: pd.DataFrame, underlyings: pd.DataFrame) -> Integers:
    """By the date of listing, which tells apart the series that end together before a demerger."""
    era = underlyings.groupby("company").is_demerger.cumsum().to_numpy()[rows.underlying]
    listed = rows[["trade_date", "company", "is_monthly", "is_index"]]
    return series_numbers(listed.assign(expiry=rows.listed_expiry, era=era, is_settled=False))


def _ends(connection: Connection, rows: pd.DataFrame, following: pd.DataFrame, last_day: date) -> pd.DataFrame:
    """Where a series' last day is not loaded, the underlying's close that day serves, unless its terms had changed."""
    last = rows.drop_duplicates("series", keep="last").set_index("series").sort_index()
    after, has_time_left = following.iloc[last.underlying].set_index(last.index), last.calendar_days > 0
    # Older files do not say that a demerger ended the contracts the day before.
    is_cut_short = has_time_left & after.is_demerger.eq(True)
    is_unchanged = (after.factor.fillna(1) == 1) & (after.cut.fillna(0) == 0)
    is_unseen = has_time_left & is_unchanged & (last.expiry <= pd.Timestamp(last_day))
    closes = frame(connection, _CLOSES, days=[each.date() for each in last.expiry[is_unseen].unique()])
    at_expiry = last[["symbol", "expiry"]].merge(closes.astype({"symbol": last.symbol.dtype}), how="left").close
    prices = [last.spot.where(after.is_gap.eq(False)), at_expiry]
    final_price = np.select([is_cut_short, is_unseen], prices, last.final_price)
    return pd.DataFrame({"end": last.expiry.mask(is_cut_short, last.trade_date), "final_price": final_price})
