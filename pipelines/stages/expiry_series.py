"""The identity of each expiry. A day's chains see no other day, so `expiries.series_id` is filled in from here."""

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.series import MOST_RELABELLING_DAYS, series_numbers
from pipelines.warehouse.store import Warehouse

_COLUMNS = ["trade_date", "symbol", "expiry", "series_id"]


def expiry_series(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    rows = warehouse.frame(sql_text("stages/series_inputs"), **span.bounds, most_days_moved=MOST_RELABELLING_DAYS)
    rows["number"] = series_numbers(rows)
    before = rows.groupby("number")[["symbol", "expiry"]].shift()
    changes = rows[(rows.symbol != before.symbol) | (rows.expiry != before.expiry)]
    names = _names(changes.drop_duplicates("number"))
    return changes.assign(series_id=changes.number.map(names)).loc[~changes.is_settled, _COLUMNS]


def label_expiries(warehouse: Warehouse, span: Span) -> None:
    warehouse.rows(sql_text("stages/label_expiries"), **span.bounds)


def _names(firsts: pd.DataFrame) -> "pd.Series[str]":
    """By number. A symbol and expiry that are listed a second time, as after a demerger, gain the day of that."""
    plain = firsts.symbol.astype(str) + "-" + firsts.expiry.dt.strftime("%Y-%m-%d")
    names = plain.mask(firsts.is_settled, firsts.series_id)
    dated = names + "-from-" + firsts.trade_date.dt.strftime("%Y-%m-%d")
    unique: pd.Series[str] = names.mask(names.duplicated() & ~firsts.is_settled, dated)
    return unique.set_axis(firsts.number)
