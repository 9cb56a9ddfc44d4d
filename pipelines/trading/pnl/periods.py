"""Which transactions fall in the period that is asked for. Some statements do not date their trades."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from pipelines.display.figures import counted
from pipelines.market.trader_lines import TraderFile, Unvalued, printed_periods
from pipelines.trading.pnl.request import Period, PnlRequest
from pipelines.trading.pnl.transactions import Transactions
from pipelines.trading.positions.tradebook.line_messages import unvalued_lines
from pipelines.trading.positions.tradebook.posting import FillRows

_ALL_TIME = Period(first=None, last=None)
# These stand for the open ends of a period. Every kind of pandas timestamp can hold them.
_EARLIEST = date(1900, 1, 1)
_LATEST = date(2200, 1, 1)


def is_within(days: "pd.Series[pd.Timestamp]", period: Period) -> "pd.Series[bool]":
    """A missing day is within no period."""
    return days.between(_as_timestamp(period.first or _EARLIEST), _as_timestamp(period.last or _LATEST))


def in_period(transactions: Transactions, files: list[TraderFile], request: PnlRequest) -> Transactions:
    """What is undated counts on its file's last day, if all that file's period falls in one row of the result."""
    spans = _spans(files, request.period)
    is_of_file_inside = transactions.date.isna() & transactions.file_id.isin(spans.index[spans.is_inside])
    is_counted = is_within(transactions.date, request.period) | is_of_file_inside | (request.period == _ALL_TIME)

    unit = "M" if request.by == "month" else "Y-MAR"
    last_days = spans.last_day.where(spans.first_day.dt.to_period(unit) == spans.last_day.dt.to_period(unit))
    days = transactions.date.fillna(last_days.reindex(transactions.file_id).set_axis(transactions.index))
    return transactions.assign(date=days)[is_counted]


def days_of_undated(transactions: Transactions, files: list[TraderFile]) -> list[date]:
    """The first and last days of the files whose transactions have no date."""
    undated = [files[file_id] for file_id in transactions.file_id[transactions.date.isna()].unique()]
    return [day for file in undated for day in (file.first, file.last) if day]


def undivided(fills: FillRows, files: list[TraderFile], period: Period) -> list[Unvalued]:
    """The closing lines that may or may not be in the period."""
    if period == _ALL_TIME:
        return []
    spans = _spans(files, period)
    is_undated = (fills.given_pnl.notna() | fills.closes) & fills.opened.isna() & ~fills.is_in_other_file
    doubtful = fills[is_undated & fills.file_id.isin(spans.index[~spans.is_inside & ~spans.is_outside])]
    reason = "it has no date, and its file does not say that it is all within the period"
    return unvalued_lines(doubtful, pd.Series(reason, doubtful.index))


def undated_warnings(everything: Transactions, of_period: Transactions, files: list[TraderFile]) -> Iterator[str]:
    """`of_period` are those that `in_period` gave."""
    undated = everything[everything.date.isna()]
    kept = of_period[of_period.index.isin(undated.index)]
    for file_id in kept.file_id[kept.date.notna() & kept.closes].unique():
        yield f"{files[file_id].name} does not date its trades, so they count on its last day, {files[file_id].last}."
    if still_undated := int((kept.date.isna() & kept.closes).sum()):
        yield f"With no date, {counted(still_undated, 'trade')} cannot be put in a year, a month or the equity curve."
    has_no_period = undated.file_id.map(lambda file_id: files[file_id].last is None).astype(bool)
    if left_out := (has_no_period & ~undated.index.isin(kept.index)).sum():
        yield f"This leaves out {counted(left_out, 'trade')} with no date."


def _spans(files: list[TraderFile], period: Period) -> pd.DataFrame:
    """By file id, the ends of the period that it prints, and whether that `is_inside` or `is_outside` the other."""
    spans = printed_periods(files)
    is_before = spans.last_day < _as_timestamp(period.first or _EARLIEST)
    is_after = spans.first_day > _as_timestamp(period.last or _LATEST)
    is_inside = is_within(spans.first_day, period) & is_within(spans.last_day, period)
    return spans.assign(is_inside=is_inside, is_outside=is_before | is_after)


def _as_timestamp(day: date) -> pd.Timestamp:
    return pd.Timestamp(min(max(day, _EARLIEST), _LATEST))
