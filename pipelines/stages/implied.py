"""Each symbol's implied vol at constant maturities, and its rank."""

from datetime import timedelta

import numpy as np
import pandas as pd

import analytics
from pipelines.bundled import sql_text
from pipelines.settings import Settings
from pipelines.stages.curves import Curves
from pipelines.stages.windows import longest_span, window_sizes, window_starts, within
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse

TENORS = (30, 60, 90)
RANK_WINDOWS = (30, 252)
FEWEST_DAYS_OF_FRONT = 3


def implied_vol(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    bounds = {"first": span.first, "last": span.last}
    curves = Curves(warehouse.frame("from by_company('expiries', $first, $last) order by all", **bounds))
    days = curves.days.merge(warehouse.frame(sql_text("stages/next_results"), **bounds), how="left")
    for tenor in TENORS:
        days[f"iv_{tenor}"], days[f"iv_{tenor}_status"] = curves.at_tenor("atm_iv", tenor)
    front, following = curves.first_two_monthlies(FEWEST_DAYS_OF_FRONT)
    days["front_iv"], days["next_iv"] = curves.pick("atm_iv", front), curves.pick("atm_iv", following)
    return within(_with_ranks(warehouse, days, span), span).drop(columns="company")


def _with_ranks(warehouse: Warehouse, days: pd.DataFrame, span: Span) -> pd.DataFrame:
    earlier = warehouse.frame(
        "select trade_date, symbol, company, iv_30 from by_company('implied_vol', $first, $last)",
        first=span.first - timedelta(longest_span(max(RANK_WINDOWS))),
        last=span.first - timedelta(1),
    )
    # Earlier days get negative labels, so that assigning by label reaches the span's days alone.
    history = pd.concat([earlier.set_axis(-1 - earlier.index), days[earlier.columns]]).dropna(subset="iv_30")
    history = history.sort_values(["company", "trade_date", "symbol"])
    for window in RANK_WINDOWS:
        is_full = window_sizes(window_starts(history, window)) == window
        for name, values in zip(
            ("rank", "percentile"), analytics.rank_and_percentile(history.iv_30, window), strict=True
        ):
            days[f"iv_{name}_{window}"] = pd.Series(np.where(is_full, values, np.nan), index=history.index)
        lacking = [days[name].isna() for name in ("iv_30", f"iv_percentile_{window}", f"iv_rank_{window}")]
        days[f"iv_rank_{window}_status"] = np.select(lacking, ["no_iv", "too_few_days", "flat"], "ok")
    return days
