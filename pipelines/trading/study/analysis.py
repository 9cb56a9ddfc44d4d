"""From a signal and the straddles' outcomes to quantiles, a rank correlation and its t-statistic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analytics.series.rank_tests import error_by_shuffling, error_of_mean
from pipelines.common.errors import NsevolError
from pipelines.queries.conditions import check_condition, run_condition, symbol_days
from pipelines.queries.frames import DailyValues
from pipelines.queries.reading import Connection, frame
from pipelines.trading.backtest.conditions import values_by_row
from pipelines.trading.study.request import StudyRequest
from pipelines.trading.study.result import Study

_FEWEST_TO_RANK = 5
_FEW_PERIODS = 10


def study(connection: Connection, outcomes: pd.DataFrame, request: StudyRequest, *, is_simulated: bool) -> Study:
    """`outcomes` are as `straddle_outcomes` gives them."""
    signal, where, hold, quantiles = request.signal, request.where, request.hold, request.quantiles
    every = outcomes.assign(value=_values(connection, signal, outcomes))
    every = every[_values(connection, f"(\n{where}\n)::boolean", outcomes) == 1] if where else every
    rows = every[np.isfinite(every.value) & every.gross.notna()]
    sorts_days = not rows.groupby("trade_date").size().median() >= max(quantiles, _FEWEST_TO_RANK)
    groups = rows.groupby("company" if sorts_days else "trade_date")
    rows = rows[
        (groups.value.transform("size") >= max(quantiles, _FEWEST_TO_RANK)) & (groups.value.transform("nunique") > 1)
    ]
    if rows.empty:
        raise NsevolError(
            f"{signal}: there is nothing to sort. It is known for {np.isfinite(every.value).sum():,} days, counted "
            f"for each symbol, and {every.gross.notna().sum():,} have a straddle that could be held for {hold} "
            "sessions. A value must differ between symbols, or for one symbol between days."
        )
    groups = rows.groupby("company" if sorts_days else "trade_date")
    ranks = groups[["value", "gross"]].rank()
    by_group = ranks.groupby(groups.ngroup())
    scores = (ranks - by_group.transform("mean")) / by_group.transform("std", ddof=0)
    rows = rows.assign(
        quantile=1 + ((ranks.value - 0.5) * quantiles // groups.value.transform("size")).astype(int),
        product=scores.value * scores.gross,
        selling_after_costs=rows.gross - rows.costs,
        buying_after_costs=-rows.gross - rows.costs,
    )
    daily = rows.groupby("trade_date")["product"].agg(rank_correlation="mean", symbols="size")
    grids = (
        scores[name].set_axis(pd.MultiIndex.from_frame(rows[["trade_date", "company"]])).unstack().to_numpy()
        for name in ("value", "gross")
    )
    # Each error is blind to something, so the larger stands.
    error = np.maximum(
        error_of_mean(daily.rank_correlation.to_numpy(), hold), error_by_shuffling(*grids, across_days=sorts_days)
    )
    means = rows.groupby(["quantile", "trade_date"])[
        ["value", "gross", "selling_after_costs", "buying_after_costs"]
    ].mean()
    table = (
        means.groupby("quantile")
        .mean()
        .set_axis(["mean_value", "gross_return", "net_return", "net_return_of_buying"], axis="columns")
    )
    correlation = float(daily.rank_correlation.mean())
    return Study(
        signal=str(signal),
        hold=hold,
        sorts="days" if sorts_days else "symbols",
        straddles=len(rows),
        rank_correlation=correlation,
        t=float(correlation / error) if error > 0 else None,
        top_less_bottom=float(table.gross_return.iloc[-1] - table.gross_return.iloc[0]),
        quantiles=rows.groupby("quantile").size().to_frame("straddles").join(table).reset_index(),
        days=daily.reset_index(),
        warnings=list(_warnings(every, len(daily), hold, sorts_days=sorts_days, has_ties=len(table) < quantiles)),
        is_simulated=is_simulated,
    )


def _values(connection: Connection, signal: str | DailyValues, outcomes: pd.DataFrame) -> "pd.Series[float]":
    if isinstance(signal, str):
        check_condition(connection, signal)
        query = f"select trade_date, symbol, (\n{signal}\n)::double as value from ({symbol_days()}) as symbol_day"
        span = {"first": outcomes.trade_date.min().date(), "last": outcomes.trade_date.max().date()}
        signal = DailyValues(run_condition(connection, signal, lambda: frame(connection, query, **span)))
    return values_by_row(signal, outcomes, absent=np.nan)


def _warnings(every: pd.DataFrame, days: int, hold: int, *, sorts_days: bool, has_ties: bool) -> Iterator[str]:
    if count := (~np.isfinite(every.value) & every.gross.notna()).sum():
        yield f"{count:,} straddle(s) are left out because the signal was unknown."
    if count := (every.gross.isna() & (every.trade_date <= every.trade_date[every.gross.notna()].max())).sum():
        yield f"{count:,} straddle(s) are left out because they had no reliable closes, or did not last long enough."
    if days < _FEW_PERIODS * hold:
        yield (
            f"{days} days hold only {days // hold} separate period(s) of {hold} sessions, which is little to judge by."
        )
    if sorts_days:
        yield (
            "There are too few symbols to sort, so each one's days are sorted. Nobody knew those quantiles at the time."
        )
    if has_ties:
        yield "So many values are equal that some quantiles are empty."
