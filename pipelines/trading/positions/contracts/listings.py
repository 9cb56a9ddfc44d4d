"""Reads what was listed on each day, and follows each series to its end, under whatever symbol and date."""

from datetime import date

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers
from analytics.positions.layout import NONE
from pipelines.common.bundled import sql_text
from pipelines.market.calendar import Amendments, next_session
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.market.series import series_numbers
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.positions.contracts.adjustments import UNADJUSTED, load_actions, with_adjustments
from pipelines.trading.positions.contracts.tables import (
    ListingRow,
    ListingRows,
    Listings,
    SeriesEndRow,
    SeriesEndRows,
    UnderlyingRow,
    UnderlyingRows,
)

_CLOSES = """select symbol, trade_date as expiry, close from underlying_prices
             where trade_date in (select unnest($days::date[]))"""


def load_day(connection: Connection, companies: list[str] | None, day: date) -> Listings:
    """The listings of one day, which has no past to follow. `companies` is None for all."""
    rows = _read_rows(connection, companies, day, day)
    ends = pd.DataFrame({"end": rows.expiry, "final_price": rows.final_price})
    return Listings(
        rows=declared(ListingRow, rows.assign(series_id=rows.index)),
        underlyings=declared(UnderlyingRow, _first_listings(rows).assign(next_id=NONE, **UNADJUSTED)),
        ends=declared(SeriesEndRow, ends),
        symbols=_symbols_of(rows, companies),
    )


def load_listings(connection: Connection, companies: list[str] | None, first: date, last: date) -> Listings:
    """The listings of a stretch of days. `companies` is None for all."""
    rows = _read_rows(connection, companies, first, last)
    days = with_adjustments(_first_listings(rows), load_actions(connection, last))
    next_ids = days.index.to_series().groupby(days.company).shift(-1, fill_value=NONE)
    underlyings = declared(UnderlyingRow, days.assign(next_id=next_ids))
    rows = declared(ListingRow, rows.assign(series_id=_series_ids(rows, underlyings)))
    return Listings(
        rows=rows,
        underlyings=underlyings,
        ends=_series_ends(connection, rows, underlyings, last),
        symbols=_symbols_of(rows, companies),
    )


def session_after(day: date, rows: ListingRows, calendar: Amendments) -> date:
    """The next trading day. Among that day's `rows`, an expiry with one session left may know of a new holiday."""
    last_days = rows.expiry[rows.trading_days == 1]
    if last_days.empty:
        return next_session(day, calendar)
    expiry: pd.Timestamp = last_days.iloc[0]
    return expiry.date()


def _read_rows(connection: Connection, companies: list[str] | None, first: date, last: date) -> pd.DataFrame:
    """They have all the columns of a ListingRow but `series_id`."""
    rows = frame(
        connection,
        sql_text("trading/series"),
        companies=companies,
        first=first,
        last=last,
        fewest_sessions=FEWEST_SESSIONS_OF_FRONT,
    )
    starts_underlying = (rows.trade_date != rows.trade_date.shift()) | (rows.company != rows.company.shift())
    rows["underlying_id"] = starts_underlying.cumsum().astype(np.int64) - 1

    # Before a demerger several series end on one day, and the first of them stands for that expiry.
    is_repeat = rows.duplicated(["underlying_id", "expiry"])
    rows["is_tradable"] = ~is_repeat & (rows.calendar_days > 0) & rows.forward.notna()
    rows["month_rank"] = rows.month_rank.mask(is_repeat, 0)
    return rows


def _first_listings(rows: pd.DataFrame) -> pd.DataFrame:
    """What each underlying's first listing says of it, by underlying id."""
    columns = ["underlying_id", "trade_date", "company", "symbol", "is_index", "rate", "lot_size"]
    first = rows[columns].drop_duplicates("underlying_id").set_index("underlying_id").rename_axis(None)
    # Where no spot is loaded it comes from a forward, and a listing that expires that day has none.
    return first.assign(spot=rows.spot.groupby(rows.underlying_id).first())


def _symbols_of(rows: pd.DataFrame, companies: list[str] | None) -> list[str] | None:
    return None if companies is None else rows.symbol.unique().tolist()


def _series_ids(rows: pd.DataFrame, underlyings: UnderlyingRows) -> Integers:
    """By the date of listing, which tells apart the series that end together before a demerger."""
    demergers_so_far = underlyings.groupby("company").is_demerger.cumsum()
    listed = rows[["trade_date", "company", "is_monthly", "is_index"]].assign(
        expiry=rows.listed_expiry,
        era=rows.underlying_id.map(demergers_so_far),
        is_settled=False,
    )
    return series_numbers(listed)


def _series_ends(
    connection: Connection, rows: ListingRows, underlyings: UnderlyingRows, last_day: date
) -> SeriesEndRows:
    """Where a series' last day is not loaded, the underlying's close that day serves, unless its terms had changed."""
    last = rows.drop_duplicates("series_id", keep="last").set_index("series_id").sort_index().rename_axis(None)
    has_time_left = last.calendar_days > 0
    # The company on its loaded day after that. The row is empty if there is none.
    after = underlyings.reindex(last.underlying_id.map(underlyings.next_id)).set_axis(last.index)

    # Older files do not say that a demerger ended the contracts the day before.
    is_cut_short = has_time_left & after.is_demerger.eq(True)
    final_price = last.final_price.mask(is_cut_short, last.spot.where(after.is_gap.eq(False)))

    is_unchanged = (after.factor.fillna(1) == 1) & (after.cut.fillna(0) == 0)
    is_unseen = has_time_left & is_unchanged & ~is_cut_short & (last.expiry <= pd.Timestamp(last_day))
    if is_unseen.any():
        days = [expiry.date() for expiry in last.expiry[is_unseen].unique()]
        closes = frame(connection, _CLOSES, days=days).astype({"symbol": last.symbol.dtype})
        at_expiry = last.join(closes.set_index(["symbol", "expiry"]), on=["symbol", "expiry"]).close
        final_price = final_price.mask(is_unseen, at_expiry)

    ends = pd.DataFrame({"end": last.expiry.mask(is_cut_short, last.trade_date), "final_price": final_price})
    return declared(SeriesEndRow, ends)
