"""The day's recommendation for every symbol, with its reasons."""

import numpy as np
import pandas as pd

import analytics
from pipelines.bundled import sql_text
from pipelines.settings import Settings
from pipelines.stages.windows import window_counts, window_sizes, window_starts, with_history, within
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse

LIQUIDITY_DAYS, FEWEST_LIQUIDITY_DAYS = 30, 10

_WHY_NO_RV = {
    "too_few_bars": "fewer than 30 recent daily bars",
    "no_ranges": "bars without open, high and low",
    "too_few_nights": "too many nights left out",
    "ok": "the price never moved",
}


def signals(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    days = warehouse.frame(sql_text("stages/signal_inputs"), **with_history(span, LIQUIDITY_DAYS).bounds)
    starts = window_starts(days, LIQUIDITY_DAYS)
    sizes = window_sizes(starts)
    contracts = window_counts(days.option_volume.to_numpy(np.int64), starts)
    days["mean_contracts"] = np.where(sizes >= FEWEST_LIQUIDITY_DAYS, contracts / sizes, np.nan)
    days = within(days, span)
    verdict = analytics.signal(
        days.iv_30, days.rv_30, days.term_spread, days.mean_contracts, **settings.signals.model_dump()
    )
    days = days.assign(**verdict._asdict())
    days["reason"] = _reasons(days)
    days = days.astype(dict.fromkeys(["is_iv_rich", "is_inverted", "is_liquid"], "boolean"))
    return days.drop(columns=["company", "option_volume", "rv_status", "rv_source"])


def _reasons(days: pd.DataFrame) -> "pd.Series[str]":
    def words(criterion: str, met: str, unmet: str, unknown: "str | pd.Series[str]") -> "pd.Series[str]":
        said = pd.Series(np.where(days[criterion] == 1, met, unmet), index=days.index, dtype=str)
        return said.mask(days[criterion].isna(), criterion + " unknown: " + unknown)

    no_ratio = ("no rv_30, " + days.rv_status.map(_WHY_NO_RV).astype(str)).mask(
        days.iv_30.isna(), "no iv_30, too few closing quotes near the money"
    )
    richness = words("is_iv_rich", "IV rich", "IV not rich", no_ratio)
    richness = richness.mask(days.iv_rv_ratio.notna() & (days.rv_source != "bars"), richness + " (RV from futures)")
    curve = words("is_inverted", "inverted", "not inverted", "no atm_iv for the front or the next month")
    liquidity = words("is_liquid", "liquid", "not liquid", f"fewer than {FEWEST_LIQUIDITY_DAYS} recent days")
    return richness + "; " + curve + "; " + liquidity
