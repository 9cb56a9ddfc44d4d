"""The columns of margin that the screens share."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pipelines.market.margin import margin_terms, margins, return_on_margin
from pipelines.settings import Settings


def option_leg(options: pd.DataFrame, quantity: int, is_call: Any) -> Mapping[str, Any]:
    terms = {name: options[name] for name in ("strike", "forward", "years", "vol", "price", "trading_days")}
    return terms | {"side": 2 * is_call - 1, "quantity": quantity}


def with_margin(
    table: pd.DataFrame, legs: Sequence[Mapping[str, Any]], sold: pd.DataFrame, net_debit: Any, settings: Settings
) -> pd.DataFrame:
    vol = sold.margin_vol.fillna(sold.atm_iv)
    margin = margins(legs, margin_terms(sold.trade_date, sold.is_index, sold.spot, sold.rate, vol, settings)).sum(1)
    return table.assign(margin=margin, return_on_margin=return_on_margin(table.max_gain, margin, net_debit))
