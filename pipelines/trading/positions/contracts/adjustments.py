"""What happened to a company's contracts and shares between two loaded days."""

from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.market.dividends import is_extraordinary
from pipelines.queries.reading import Connection, frame

UNADJUSTED = {
    "factor": 1.0,
    "price_factor": 1.0,
    "share_factor": 1.0,
    "cut": 0.0,
    "dividend": 0.0,
    "is_demerger": False,
}

_LONGEST_GAP_SEEN = 7  # Across a longer gap, contract_adjustments sees nothing.
_LARGE = np.log(1.21)  # Hardly any night moves a price this far unless the share count has changed.
_ROUNDING_OF_LOTS = 0.03


def load_actions(connection: Connection, last: date) -> pd.DataFrame:
    return frame(connection, sql_text("trading/actions"), last=last)


def with_adjustments(days: pd.DataFrame, actions: pd.DataFrame) -> pd.DataFrame:
    """`days` has a row per day and company, in order. Each gains the adjustment of `analytics.positions.records`."""
    days = days.astype({"lot_size": float})
    before = days.groupby("company")[["trade_date", "spot", "lot_size"]].shift()
    listed, jump = _by_day(days, actions), np.log(days.spot / before.spot)
    is_gap, lots = (days.trade_date - before.trade_date).dt.days > _LONGEST_GAP_SEEN, days.lot_size / before.lot_size
    # What was seen done to the contracts stands. In a gap, or with no lots known, the list of actions must serve.
    size, lot_size = np.log(listed.price_factor), np.log(lots)
    is_reliable = np.where(np.abs(size) > _LARGE, np.abs(jump + size) < np.abs(jump), is_gap | lots.isna())
    from_list = listed.price_factor.where(is_reliable & (size != 0))
    from_lots = lots.where((np.abs(lot_size) > _LARGE) & (np.abs(jump + lot_size) < _LARGE))
    factor = listed.lot_factor.fillna(from_list).fillna(from_lots).fillna(1.0)
    is_exact = (factor != 1) & (size != 0) & (np.abs(listed.price_factor / factor - 1) < _ROUNDING_OF_LOTS)
    is_cut_unseen = is_gap & is_extraordinary(listed.largest_dividend, before.spot, days.trade_date)
    return days[["trade_date", "company", "symbol", "is_index", "spot", "rate"]].assign(
        factor=factor,
        price_factor=listed.price_factor.where(is_exact, factor),
        share_factor=listed.share_factor.where(is_exact, factor),
        cut=listed.cut.fillna(listed.largest_dividend * is_cut_unseen),
        dividend=listed.dividend,
        is_demerger=listed.is_demerger > 0,
        is_gap=is_gap,
    )


def _by_day(days: pd.DataFrame, actions: pd.DataFrame) -> pd.DataFrame:
    """Each action falls to its company's first loaded day from the ex-date on."""
    dated = days[["trade_date", "company"]].assign(row=days.index)
    first_days = days.groupby("company").trade_date.min().reindex(actions.company).to_numpy()
    known = actions[actions.event_date > first_days].astype({"company": dated.company.dtype, "is_demerger": float})
    placed = pd.merge_asof(known, dated, left_on="event_date", right_on="trade_date", by="company", direction="forward")
    of_the_day = placed.groupby("row")
    products = of_the_day[["price_factor", "share_factor"]].prod().reindex(days.index, fill_value=1.0)
    sums = of_the_day[["dividend", "is_demerger"]].sum().assign(largest_dividend=of_the_day.dividend.max())
    seen = of_the_day[["lot_factor", "cut"]].max().reindex(days.index)
    return pd.concat([products, sums.reindex(days.index, fill_value=0.0), seen], axis="columns")
