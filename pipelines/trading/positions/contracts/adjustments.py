"""What happened to a company's contracts and shares between two loaded days."""

from datetime import date

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.market.dividends import is_extraordinary
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.positions.contracts.tables import ActionRow, ActionRows

UNADJUSTED = {
    "factor": 1.0,
    "price_factor": 1.0,
    "share_factor": 1.0,
    "cut": 0.0,
    "dividend": 0.0,
    "is_demerger": False,
    "is_gap": False,
}

_LONGEST_GAP_SEEN = 7  # Across a longer gap, contract_adjustments sees nothing.
_LARGE = np.log(1.21)  # Hardly any night moves a price this far unless the share count has changed.
_ROUNDING_OF_LOTS = 0.03


def load_actions(connection: Connection, last: date) -> ActionRows:
    return declared(ActionRow, frame(connection, sql_text("trading/actions"), last=last))


def with_adjustments(days: pd.DataFrame, actions: ActionRows) -> pd.DataFrame:
    """`days` has a row for each day and company, in order, with its spot and lot size.

    Each row gains the columns that UNADJUSTED names.
    """
    before = days.groupby("company")[["trade_date", "spot", "lot_size"]].shift()
    is_gap = (days.trade_date - before.trade_date).dt.days > _LONGEST_GAP_SEEN
    listed = _actions_by_day(days, actions)
    price_move = np.log(days.spot / before.spot)
    lot_ratio = days.lot_size / before.lot_size

    # A large action on the list counts if the price bears it out. A small one cannot be told from an ordinary move, so
    # it counts only where the contracts could not have been seen to change.
    listed_size = np.log(listed.price_factor)
    is_borne_out = np.abs(price_move + listed_size) < np.abs(price_move)
    is_reliable = np.where(np.abs(listed_size) > _LARGE, is_borne_out, is_gap | lot_ratio.isna())
    factor_from_list = listed.price_factor.where(is_reliable & (listed_size != 0))

    lot_move = np.log(lot_ratio)
    factor_from_lots = lot_ratio.where((np.abs(lot_move) > _LARGE) & (np.abs(price_move + lot_move) < _LARGE))

    # What was seen done to the contracts comes first.
    factor = listed.lot_factor.fillna(factor_from_list).fillna(factor_from_lots).fillna(1.0)
    # Lots are rounded, so where the list agrees with them it has the exact factor for prices.
    is_exact = (factor != 1) & (listed_size != 0) & (np.abs(listed.price_factor / factor - 1) < _ROUNDING_OF_LOTS)
    is_cut_unseen = is_gap & is_extraordinary(listed.largest_dividend, before.spot, days.trade_date)
    return days.assign(
        factor=factor,
        price_factor=listed.price_factor.where(is_exact, factor),
        share_factor=listed.share_factor.where(is_exact, factor),
        cut=listed.cut.fillna(listed.largest_dividend.where(is_cut_unseen, 0.0)),
        dividend=listed.dividend,
        is_demerger=listed.demergers > 0,
        is_gap=is_gap,
    )


def _actions_by_day(days: pd.DataFrame, actions: ActionRows) -> pd.DataFrame:
    """A row for each of `days`. An action falls to its company's first loaded day from the ex-date on."""
    first_days = days.groupby("company").trade_date.min().reindex(actions.company).to_numpy()
    later = actions[actions.event_date > first_days].astype({"company": days.company.dtype, "is_demerger": float})
    dated = days[["trade_date", "company"]].reset_index(names="underlying_id")
    placed = pd.merge_asof(later, dated, left_on="event_date", right_on="trade_date", by="company", direction="forward")
    by_day = placed.groupby("underlying_id")
    return pd.DataFrame(
        {
            "price_factor": by_day.price_factor.prod().reindex(days.index, fill_value=1.0),
            "share_factor": by_day.share_factor.prod().reindex(days.index, fill_value=1.0),
            "dividend": by_day.dividend.sum().reindex(days.index, fill_value=0.0),
            "largest_dividend": by_day.dividend.max().reindex(days.index, fill_value=0.0),
            "demergers": by_day.is_demerger.sum().reindex(days.index, fill_value=0.0),
            "lot_factor": by_day.lot_factor.max().reindex(days.index),
            "cut": by_day.cut.max().reindex(days.index),
        }
    )
