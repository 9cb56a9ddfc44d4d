"""Which of a day's contracts traded in the closing window."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.chains.quote_errors import Evidence, closing_odds
from analytics.numerics.arrays import Integers
from pipelines.stages.chains.columns import Columns

# Since 2019 between a half and three quarters of traded options have settled at their close. Before, all did.
_SHARE_UNDER_THE_OLD_RULE = 0.98
_FEWEST_TO_TELL = 20


def with_settlement_rule(day: pa.Table) -> pa.Table:
    """NSE settles at the close only what traded in the closing window. It once did so for every traded option.

    The new column `is_old_rule` says whether it did on this day. Give all the day's contracts, since few cannot tell.
    """
    volume, strike, close, settle = (day[name].to_numpy() for name in ("volume", "strike", "close", "settle"))
    is_live = pc.greater(day["expiry"], day["trade_date"]).to_numpy()
    is_evidence = (volume > 0) & (strike > 0) & is_live & ~np.isnan(settle)
    count = is_evidence.sum()
    at_close = (is_evidence & (close == settle)).sum()
    is_old_rule = count >= _FEWEST_TO_TELL and at_close / count >= _SHARE_UNDER_THE_OLD_RULE
    return day.append_column("is_old_rule", pa.repeat(bool(is_old_rule), len(day)))


def freshness(rows: Columns) -> Columns:
    """`closing_odds`, `is_closing`, and `is_inferred` where those rest on the volume alone."""
    is_traded = rows["volume"] > 0
    is_settled_at_close = rows["close"] == rows["settle"]
    is_live_option = is_traded & ~rows["is_future"] & (rows["expiry"] > rows["trade_date"])
    is_inferred = (is_traded & np.isnan(rows["settle"])) | (is_live_option & rows["is_old_rule"])
    odds = (is_traded & is_settled_at_close).astype(np.float64)
    odds[is_inferred] = closing_odds(rows["volume"][is_inferred])
    return {"closing_odds": odds, "is_closing": odds >= 0.5, "is_inferred": is_inferred}


def evidence_of(columns: Columns, rows: Integers) -> Evidence:
    trades = columns["trades"][rows]
    trades_or_contracts = np.where(trades > 0, trades, columns["volume"][rows])
    return Evidence(trades=np.maximum(trades_or_contracts, 1.0), closing_odds=columns["closing_odds"][rows])
