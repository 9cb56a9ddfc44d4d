"""From a signal and the straddles' outcomes to quantiles, a rank correlation and its t-statistic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analytics.series.rank_tests import error_by_shuffling, error_by_shuffling_industries, error_of_mean
from pipelines.common.errors import NsevolError
from pipelines.display.figures import counted
from pipelines.queries.conditions import check_condition, run_condition, symbol_days
from pipelines.queries.frames import DailyValues
from pipelines.queries.reading import Connection, declared, frame
from pipelines.trading.backtest.conditions import frame_warnings, values_by_row
from pipelines.trading.study.outcomes import StraddleRows
from pipelines.trading.study.request import StudyRequest
from pipelines.trading.study.result import QuantileRow, QuantileRows, Study, StudyDayRow, StudyDays

_FEWEST_TO_RANK = 5
_FEW_PERIODS = 10
_INDUSTRIES = """select symbol, arg_max(industry, (known_date, index_symbol)) as industry
                 from index_members where industry is not null group by symbol"""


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
    industries = frame(connection, _INDUSTRIES).set_index("symbol").industry
    error = _standard_error(straddles, days, request.hold, industries, sorts_days=sorts_days)

    warnings = list(_warnings(candidates, len(days), request.hold, sorts_days=sorts_days))
    if len(quantiles) < request.quantiles:
        warnings.append(f"Equal values stay together, which leaves {len(quantiles)} quantiles of {request.quantiles}.")
    if not sorts_days:
        warnings += _unknown_industries(straddles, industries)
    if isinstance(request.signal, DailyValues):
        warnings += frame_warnings(connection, request.signal, outcomes)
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
        warnings=warnings,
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
        f"{request.signal}: there is nothing to sort. It is known for {counted(with_value, 'day')}, counted for each "
        f"symbol, and {with_outcome:,} have a straddle that could be held for {counted(request.hold, 'session')}. "
        "A value must differ between symbols, or for one symbol between days."
    )


def _ranked(straddles: pd.DataFrame, group_column: str, quantiles: int) -> pd.DataFrame:
    """Adds each straddle's `quantile` within its group, and the standard scores of its value's and return's ranks."""
    groups = straddles.groupby(group_column)
    ranks = groups[["value", "gross"]].rank()
    grouped_ranks = ranks.groupby(straddles[group_column])
    scores = (ranks - grouped_ranks.transform("mean")) / grouped_ranks.transform("std", ddof=0)
    quantile = _quantile_of(straddles, group_column, ranks.value, quantiles)
    return straddles.assign(quantile=quantile, value_score=scores.value, gross_score=scores.gross)


def _quantile_of(
    straddles: pd.DataFrame, group_column: str, ranks: "pd.Series[float]", quantiles: int
) -> "pd.Series[int]":
    """Equal values stay together, and not only within a day.

    A signal with few values gets a quantile for each. Otherwise a group's lowest and highest values always take the two
    ends, however many share them, so that the ends are compared over the same days.
    """
    if straddles.value.nunique() <= quantiles:
        return straddles.value.rank(method="dense").astype(int)
    values = straddles.groupby(group_column).value
    by_rank = 1 + ((ranks - 0.5) * quantiles // values.transform("size")).astype(int)
    is_lowest = straddles.value == values.transform("min")
    is_highest = straddles.value == values.transform("max")
    return by_rank.mask(is_lowest, 1).mask(is_highest, quantiles)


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


def _standard_error(
    straddles: pd.DataFrame, days: StudyDays, hold: int, industries: "pd.Series[str]", *, sorts_days: bool
) -> float:
    """Of the mean correlation. Each way to estimate it is blind to something, so the largest stands."""
    by_day_and_company = straddles.set_index(["trade_date", "company"])
    by_company = by_day_and_company.value_score.unstack()
    value_scores = by_company.to_numpy()
    gross_scores = by_day_and_company.gross_score.unstack().to_numpy()
    errors = [
        error_of_mean(days.rank_correlation.to_numpy(), hold),
        error_by_shuffling(value_scores, gross_scores, across_days=sorts_days),
    ]

    companies = by_company.columns.to_series()
    if not sorts_days and companies.isin(industries.index).any():
        groups = industries.reindex(companies).fillna(companies)  # One with no industry is a group by itself.
        errors.append(error_by_shuffling_industries(value_scores, gross_scores, pd.factorize(groups)[0]))
    return float(np.max(errors))


def _unknown_industries(straddles: pd.DataFrame, industries: "pd.Series[str]") -> Iterator[str]:
    companies = straddles.company.drop_duplicates()
    unknown = (~companies.isin(industries.index)).sum()
    if unknown > len(companies) / 2:
        yield (
            f"No industry is loaded for {unknown:,} of the {len(companies):,} symbols, so the t-statistic takes them "
            "to be independent. It is too high for a signal that is alike within industries. Import NSE's "
            "ind_nifty500list.csv."
        )


def _warnings(candidates: pd.DataFrame, days: int, hold: int, *, sorts_days: bool) -> Iterator[str]:
    has_outcome = candidates.gross.notna()
    without_value = (has_outcome & ~np.isfinite(candidates.value)).sum()
    if without_value:
        yield f"This leaves out {counted(without_value, 'straddle')} for which the signal was unknown."

    # The last days of the data are too late for any straddle to be held, which needs no warning.
    is_early_enough = candidates.trade_date <= candidates.trade_date[has_outcome].max()
    without_outcome = (~has_outcome & is_early_enough).sum()
    if without_outcome:
        yield (
            f"This leaves out {counted(without_outcome, 'straddle')} that had no reliable closes, "
            "or did not last long enough."
        )

    if days < _FEW_PERIODS * hold:
        yield (
            f"{days} days hold only {counted(days // hold, 'separate period')} of {counted(hold, 'session')}, "
            "which is little to judge by."
        )
    if sorts_days:
        yield (
            "There are too few symbols to sort, so each one's days are sorted. Nobody knew those quantiles at the time."
        )
