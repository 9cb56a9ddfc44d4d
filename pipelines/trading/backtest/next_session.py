"""What the rules would order at the next close, as it looks on the last loaded evening.

The history gains one more day, on which the calendar has moved on and the prices have not. The loop runs through that
day as through any other, so its orders come from the same code as a backtest's. Their strikes and lots are those of the
evening's prices, and may differ by the next close.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd

from analytics.backtests.orders import Action
from analytics.positions.layout import NONE
from analytics.positions.records import Refusal
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.queries.reading import declared
from pipelines.trading.backtest.history import History, sessions_of
from pipelines.trading.backtest.running import Run
from pipelines.trading.positions.contracts.adjustments import UNADJUSTED
from pipelines.trading.positions.contracts.arrays import market_of
from pipelines.trading.positions.contracts.listings import session_after
from pipelines.trading.positions.contracts.tables import ListingRows


class LastOrderRow:
    rule_id: int
    symbol: str
    action: Action
    refusal: Refusal


LastOrderRows = Annotated[pd.DataFrame, LastOrderRow]


def with_next_session(history: History, settings: Settings) -> History:
    """Nothing from after its last day is used."""
    listings = history.listings
    evening = listings.rows.trade_date.max()
    live = listings.rows[(listings.rows.trade_date == evening) & (listings.rows.calendar_days > 0)]
    if live.empty:
        raise NsevolError(
            f"The last contracts of the rules' symbols expired on {evening.date()}, so nothing is held or can be "
            "ordered. Give the rules a symbol that is still listed."
        )
    next_day = pd.Timestamp(session_after(evening.date(), live, history.calendar)).as_unit(evening.unit)

    evening_ids = live.underlying_id.unique()
    next_ids = pd.Series(len(listings.underlyings) + np.arange(len(evening_ids)), evening_ids)
    next_rows = _a_session_later(live, next_day).assign(underlying_id=live.underlying_id.map(next_ids))
    next_underlyings = listings.underlyings.loc[evening_ids].assign(trade_date=next_day, next_id=NONE, **UNADJUSTED)
    # The ban list for a session comes out on the evening before.
    next_facts = history.facts.loc[evening_ids].assign(is_banned_today=history.facts.is_banned)

    underlyings = pd.concat([listings.underlyings, next_underlyings], ignore_index=True)
    underlyings.loc[evening_ids, "next_id"] = next_ids
    ends = listings.ends.copy()
    expiring = next_rows[next_rows.calendar_days == 0]
    ends.loc[expiring.series_id, "final_price"] = expiring.final_price.to_numpy()
    rows = pd.concat([listings.rows, next_rows], ignore_index=True)

    longer = replace(listings, rows=rows, underlyings=underlyings, ends=ends)
    facts = pd.concat([history.facts, next_facts], ignore_index=True)
    return replace(
        history,
        listings=longer,
        facts=facts,
        is_chosen=pd.concat([history.is_chosen, history.is_chosen.loc[evening_ids]], ignore_index=True),
        market=market_of(longer, facts, settings, history.lot_sizes),
        sessions=sessions_of(longer, facts),
        is_last_day_projected=True,
    )


def last_orders(run: Run, history: History) -> LastOrderRows:
    """The orders of the last day that was run. A resting stop and a hedge stand every day, and are not among them."""
    orders = pd.DataFrame(run.orders[: run.account.state["order_count"][0]])
    return declared(LastOrderRow, orders.join(history.listings.underlyings.symbol, on="underlying_id"))


def _a_session_later(rows: ListingRows, next_day: pd.Timestamp) -> ListingRows:
    calendar_days = (rows.expiry - next_day).dt.days.clip(lower=0)
    trading_days = (rows.trading_days - 1).clip(lower=0)
    is_ranked = (rows.month_rank > 0) & (trading_days >= FEWEST_SESSIONS_OF_FRONT)
    return rows.assign(
        trade_date=next_day,
        calendar_days=calendar_days,
        trading_days=trading_days,
        month_rank=is_ranked.groupby(rows.underlying_id).cumsum().where(is_ranked, 0),
        is_tradable=rows.is_tradable & (calendar_days > 0),
        final_price=rows.spot.where(calendar_days == 0),
    )
