"""Every symbol's calendar spreads: sell the front month and buy the next, at their common strike."""

import numpy as np
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.market.margin import margin_leg, with_margin
from pipelines.market.marks import NET_GREEKS, marked, with_carry
from pipelines.market.odds import odds_of
from pipelines.market.screened_legs import calendar_legs
from pipelines.warehouse.store import Warehouse

_OF_THE_SPREAD = ["trade_date", "symbol", "strike", "option_type", "lot_size", "spot", "recommendation"]
_OF_EACH_LEG = ["expiry", "price", "price_quality", "price_source"]


def calendar_spreads(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    listed = warehouse.frame(sql_text("stages/calendar_legs"), **span.bounds, fewest_sessions=FEWEST_SESSIONS_OF_FRONT)
    legs = marked(listed, settings.model)
    front, back = with_carry(legs.iloc[::2].reset_index(drop=True)), legs.iloc[1::2].reset_index(drop=True)
    odds = []
    for option_type in ("CE", "PE"):
        near, far = (leg[front.option_type == option_type] for leg in (front, back))
        real_forward = near.forward * np.exp((near.capm_drift - near.rate) * near.years)
        odds.append(odds_of(calendar_legs(option_type, near, far), near, real_forward))
    debit = back.price - front.price
    has_no_variance_left = back.vol**2 * back.years <= front.vol**2 * front.years
    parts = [
        front[_OF_THE_SPREAD],
        _described(front, "front_"),
        _described(back, "back_"),
        pd.concat(odds).sort_index(),
    ]
    table = pd.concat(parts, axis="columns").assign(
        debit=debit,
        status=np.select([debit.isna(), has_no_variance_left], ["no_price", "arbitrage"], "ok"),
        **{name: back[name] - front[name] for name in NET_GREEKS},
    )
    is_call = front.option_type == "CE"
    return with_margin(table, [margin_leg(front, -1, is_call), margin_leg(back, 1, is_call)], front, debit, settings)


def _described(leg: pd.DataFrame, prefix: str) -> pd.DataFrame:
    return leg[_OF_EACH_LEG].assign(iv=leg.vol).add_prefix(prefix)
