"""From a signal and the straddles' outcomes to quantiles, a rank correlation and its t-statistic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analytics.series.rank_tests import error_by_shuffling, error_of_mean
from pipelines.common.errors import NsevolError
from pipelines.queries.conditions import check_condition, run_condition, symbol_days
from pipelines.queries.frames import DailyValues
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.backtest.conditions import values_by_row
from pipelines.trading.study.outcomes import StraddleRows
from pipelines.trading.study.request import StudyRequest
from pipelines.trading.study.result import QuantileRow, QuantileRows, Study, StudyDayRow, StudyDays

_FEWEST_TO_RANK = 5
_FEW_PERIODS = 10


def study(connection: Connection, outcomes: StraddleRows, request: StudyRequest, *, is_simulated: bool) -> Study:
    """Sorts the straddles by the signal, and measures how well that foretold what they earned."""
    candidates = outcomes.assign(value=_values(connection, request.signal, outcomes))
    if request.where:
        is_met = _values(connection, f"(\n{request.where}\n)::boolean", outcomes) == 1
        candidates = candidates[is_met]
    known = candidates[np.isfinite(candidates.value) & candidates.gross.notna()]

    # Each day's symbols are sorted if there are enough of them, and otherwise each symbol's days.
    fewest = max(request.quantiles, _FEWEST_TO_RANK)
    has_enough_symbols = known.groupby("trade_date").size().median() >= fewest
    sorts_days = not has_enough_symbols
    group_column = "company" if sorts_days else "trade_date"
    sortable = _in_sortable_groups(known, group_column, fewest)
    if sortable.empty:
        raise _nothing_to_sort(candidates, request)

    straddles = _ranked(sortable, group_column, request.quantiles)
    days = _daily_correlations(straddles)
    quantiles = _quantile_returns(straddles)
    correlation = float(days.rank_correlation.mean())
    error = _standard_error(straddles, days, request.hold, sorts_days=sorts_days)
    has_empty_quantiles = len(quantiles) < request.quantiles
    warnings = _warnings(
        candidates, len(days), request.hold, sorts_days=sorts_days, has_empty_quantiles=has_empty_quantiles
    )
    return Study(
        signal=str(request.signal),
        hold=request.hold,
        sorts="days" if sorts_days else "symbols",
        straddles=len(straddles),
        rank_correlation=correlation,
        t=correlation / error if error > 0 else None,
        top_less_bottom=float(quantiles.gross_return.iloc[-1] - quantiles.gross_return.iloc[0]),
        quantiles=quantiles,
        days=days,
        warnings=list(warnings),
        is_simulated=is_simulated,
    )


def _values(connection: Connection, signal: str | DailyValues, outcomes: StraddleRows) -> "pd.Series[float]":
    """Finds the signal's value for each straddle, or NaN where it has none."""
    if not isinstance(signal, str):
        return values_by_row(signal, outcomes, absent=np.nan)
    check_condition(connection, signal)
    query = f"select trade_date, symbol, (\n{signal}\n)::double as value from ({symbol_days()}) as symbol_day"
    first = outcomes.trade_date.min().date()
    last = outcomes.trade_date.max().date()
    rows = run_condition(connection, signal, lambda: frame(connection, query, first=first, last=last))
    return values_by_row(DailyValues(rows), outcomes, absent=np.nan)


def _in_sortable_groups(straddles: pd.DataFrame, group_column: str, fewest: int) -> pd.DataFrame:
    """Keeps the groups that are large enough to sort, and whose values are not all equal."""
    values = straddles.groupby(group_column).value
    return straddles[(values.transform("size") >= fewest) & (values.transform("nunique") > 1)]


def _nothing_to_sort(candidates: pd.DataFrame, request: StudyRequest) -> NsevolError:
    with_value = np.isfinite(candidates.value).sum()
    with_outcome = candidates.gross.notna().sum()
    return NsevolError(
        f"{request.signal}: there is nothing to sort. It is known for {with_value:,} days, counted for each symbol, "
        f"and {with_outcome:,} have a straddle that could be held for {request.hold} sessions. "
        "A value must differ between symbols, or for one symbol between days."
    )


def _ranked(straddles: pd.DataFrame, group_column: str, quantiles: int) -> pd.DataFrame:
    """Adds each straddle's `quantile` within its group, and the standard scores of its value's and return's ranks."""
    groups = straddles.groupby(group_column)
    ranks = groups[["value", "gross"]].rank()
    grouped_ranks = ranks.groupby(straddles[group_column])
    scores = (ranks - grouped_ranks.transform("mean")) / grouped_ranks.transform("std", ddof=0)
    quantiles_below = (ranks.value - 0.5) * quantiles // groups.value.transform("size")
    return straddles.assign(
        quantile=1 + quantiles_below.astype(int), value_score=scores.value, gross_score=scores.gross
    )


def _daily_correlations(straddles: pd.DataFrame) -> StudyDays:
    products = straddles.value_score * straddles.gross_score
    days = products.groupby(straddles.trade_date).agg(rank_correlation="mean", symbols="size")
    return declared(StudyDayRow, days.reset_index())


def _quantile_returns(straddles: pd.DataFrame) -> QuantileRows:
    """Averages each quantile within each day and then over the days, so that every day counts alike."""
    figures = pd.DataFrame(
        {
            "quantile": straddles["quantile"],
            "trade_date": straddles.trade_date,
            "mean_value": straddles.value,
            "gross_return": straddles.gross,
            "net_return": straddles.gross - straddles.costs,
            "net_return_of_buying": -straddles.gross - straddles.costs,
        }
    )
    daily_means = figures.groupby(["quantile", "trade_date"]).mean()
    quantiles = daily_means.groupby("quantile").mean()
    quantiles["straddles"] = figures.groupby("quantile").size()
    return declared(QuantileRow, quantiles.reset_index())


def _standard_error(straddles: pd.DataFrame, days: StudyDays, hold: int, *, sorts_days: bool) -> float:
    """Estimates the error of the mean correlation in two ways. Each is blind to something, so the larger stands."""
    by_day_and_company = straddles.set_index(["trade_date", "company"])
    value_scores = by_day_and_company.value_score.unstack().to_numpy()
    gross_scores = by_day_and_company.gross_score.unstack().to_numpy()
    from_days = error_of_mean(days.rank_correlation.to_numpy(), hold)
    from_shuffling = error_by_shuffling(value_scores, gross_scores, across_days=sorts_days)
    return float(np.maximum(from_days, from_shuffling))


def _warnings(
    candidates: pd.DataFrame, days: int, hold: int, *, sorts_days: bool, has_empty_quantiles: bool
) -> Iterator[str]:
    has_outcome = candidates.gross.notna()
    without_value = (has_outcome & ~np.isfinite(candidates.value)).sum()
    if without_value:
        yield f"{without_value:,} straddle(s) are left out because the signal was unknown."

    # The last days of the data are too late for any straddle to be held, which needs no warning.
    is_early_enough = candidates.trade_date <= candidates.trade_date[has_outcome].max()
    without_outcome = (~has_outcome & is_early_enough).sum()
    if without_outcome:
        yield (
            f"{without_outcome:,} straddle(s) are left out because they had no reliable closes, "
            "or did not last long enough."
        )

    if days < _FEW_PERIODS * hold:
        yield (
            f"{days} days hold only {days // hold} separate period(s) of {hold} sessions, which is little to judge by."
        )
    if sorts_days:
        yield (
            "There are too few symbols to sort, so each one's days are sorted. Nobody knew those quantiles at the time."
        )
    if has_empty_quantiles:
        yield "So many values are equal that some quantiles are empty."
