"""The day's recommendation for every symbol, with its reasons."""

from bisect import bisect_right

import numpy as np
import pandas as pd

import analytics
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import next_session
from pipelines.queries.calendar import amended_calendar
from pipelines.stages.shared.windows import window_counts, window_sizes, window_starts, with_history, within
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
    days = within(_with_mean_contracts(days), span)
    rule = settings.signals
    percentile = days.groupby("trade_date").mean_contracts.rank(method="max", pct=True)
    days["liquidity_percentile"] = percentile.mask(days.is_partial)  # A few symbols are not the market.
    if rule.min_liquidity_percentile is None:
        liquidity, needed = days.mean_contracts, float(rule.min_contracts)
    else:
        liquidity, needed = days.liquidity_percentile, rule.min_liquidity_percentile
    # Some of a symbol's contracts can show that it is liquid, but not that it is not.
    liquidity = liquidity.mask(days.is_lower_bound & (liquidity < needed))
    verdict = analytics.signal(
        days.iv_30, days.rv_30, days.term_spread, liquidity, iv_rv_threshold=rule.iv_rv_threshold, min_contracts=needed
    )
    days = days.assign(**verdict._asdict(), is_banned=_is_banned_next(warehouse, settings, days, span))
    days["reason"] = _reasons(days)
    days = days.astype(dict.fromkeys(["is_iv_rich", "is_inverted", "is_liquid"], "boolean"))
    return days.drop(columns=["company", "option_volume", "rv_status", "rv_source", "is_partial", "is_lower_bound"])


def _with_mean_contracts(days: pd.DataFrame) -> pd.DataFrame:
    """A partial day shows only some of what traded, so it counts only where whole days are too few."""
    starts = window_starts(days, LIQUIDITY_DAYS)
    volume, is_whole = days.option_volume.to_numpy(np.int64), ~days.is_partial.to_numpy(bool)
    all_days, whole_days = window_sizes(starts), window_counts(is_whole, starts)
    is_lower_bound = whole_days < FEWEST_LIQUIDITY_DAYS
    contracts = np.where(is_lower_bound, window_counts(volume, starts), window_counts(volume * is_whole, starts))
    mean = contracts / np.where(is_lower_bound, all_days, whole_days)
    return days.assign(
        mean_contracts=np.where(all_days >= FEWEST_LIQUIDITY_DAYS, mean, np.nan), is_lower_bound=is_lower_bound
    )


def _is_banned_next(warehouse: Warehouse, settings: Settings, days: pd.DataFrame, span: Span) -> "pd.Series[bool]":
    """A list comes out on the evening of the session before its own, so this does not look ahead."""
    lists = warehouse.rows(
        """select trade_date, list(symbol) from (select distinct trade_date from staging.bans)
           left join ban_list using (trade_date) where trade_date > $first group by all order by trade_date""",
        first=span.first,
    )
    dates, calendar = [day for day, _ in lists], amended_calendar(warehouse.connection, settings)
    is_banned = pd.Series(pd.NA, days.index, dtype="boolean")
    for day in pd.DatetimeIndex(days.trade_date.unique()):
        following = bisect_right(dates, day.date())
        if following < len(dates) and dates[following] <= next_session(day.date(), calendar):
            symbols = days.symbol[days.trade_date == day]
            is_banned.loc[symbols.index] = symbols.isin(lists[following][1])
    return is_banned


def _reasons(days: pd.DataFrame) -> "pd.Series[str]":
    def words(criterion: str, met: str, unmet: str, unknown: "str | pd.Series[str]") -> "pd.Series[str]":
        said = pd.Series(np.where(days[criterion] == 1, met, unmet), index=days.index, dtype=str)
        return said.mask(days[criterion].isna(), criterion + " unknown: " + unknown)

    no_ratio = ("no rv_30, " + days.rv_status.map(_WHY_NO_RV).astype(str)).mask(
        days.iv_30.isna(), "no iv_30, too few trades near the money"
    )
    richness = words("is_iv_rich", "IV rich", "IV not rich", no_ratio)
    richness = richness.mask((days.is_iv_rich == 0) & (days.iv_rv_ratio < 1), richness + ", and below RV")
    richness = richness.mask(days.iv_rv_ratio.notna() & (days.rv_source != "bars"), richness + " (RV from futures)")
    curve = words("is_inverted", "inverted", "not inverted", "too few trades in the front or the next month")
    too_few = pd.Series(f"fewer than {FEWEST_LIQUIDITY_DAYS} recent days", days.index, dtype=str)
    no_volume = too_few.mask(days.mean_contracts.notna(), "only some of its contracts are loaded")
    liquidity = words("is_liquid", "liquid", "not liquid", no_volume)
    return richness + "; " + curve + "; " + liquidity
