"""Which of a day's contracts traded in the closing window."""

import numpy as np

from analytics.chains.quote_errors import Evidence, closing_odds
from analytics.numerics.arrays import Integers
from pipelines.stages.chains.columns import Columns

# Since 2019 between a half and three quarters of traded options have settled at their close. Before, all did.
_SHARE_UNDER_THE_OLD_RULE = 0.98
_FEWEST_TO_TELL = 20


def freshness(rows: Columns) -> Columns:
    """`closing_odds`, `is_closing`, and `is_inferred` where those rest on the volume alone.

    NSE settles at the close only a contract that traded in the closing window. It once did so for every traded option.
    """
    is_traded, is_settled_at_close = rows["volume"] > 0, rows["close"] == rows["settle"]
    is_live_option = is_traded & ~rows["is_future"] & (rows["expiry"] > rows["trade_date"])
    is_evidence, day = is_live_option & ~np.isnan(rows["settle"]), rows["day"]
    count, at_close = np.bincount(day, is_evidence), np.bincount(day, is_evidence & is_settled_at_close)
    is_old_rule = (count >= _FEWEST_TO_TELL) & (at_close / np.maximum(count, 1) >= _SHARE_UNDER_THE_OLD_RULE)
    is_inferred = (is_traded & np.isnan(rows["settle"])) | (is_live_option & is_old_rule[day])
    odds = (is_traded & is_settled_at_close).astype(np.float64)
    odds[is_inferred] = closing_odds(rows["volume"][is_inferred])
    return {"closing_odds": odds, "is_closing": odds >= 0.5, "is_inferred": is_inferred}


def evidence_of(columns: Columns, rows: Integers) -> Evidence:
    trades = columns["trades"][rows]
    return Evidence(
        np.maximum(np.where(trades > 0, trades, columns["volume"][rows]), 1.0), columns["closing_odds"][rows]
    )
