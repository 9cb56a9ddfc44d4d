"""How far each share moved on its own past results."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, Integers
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.engine.changes import Span
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.stages.shared.windows import positions, sums_between
from pipelines.warehouse.store import Warehouse

_MOST_RESULTS = 12
_REMEMBERED_DAYS = 1100
# An ordinary day's variance is the mean of so many returns before a meeting, if they are recent enough.
_ORDINARY_RETURNS = 20
_ORDINARY_WITHIN_DAYS = 50

_MEETINGS = """
    select distinct company, event_date as trade_date from events_by_company('corporate_events')
    where kind = 'results' and event_date between $first and $last
        and (superseded_date is null or superseded_date > event_date)
    order by all"""
_RETURNS = """
    select company, trade_date, log_return, sessions from by_company('daily_returns', $first, $last)
    where list_contains($companies::varchar[], company) order by company, trade_date"""


class PastResults(NamedTuple):
    meetings: Integers
    # What they added to the variance of the log return, over the annual variance before them. It can be negative.
    relative_variance: Floats


def past_results(warehouse: Warehouse, days: pd.DataFrame, span: Span) -> PastResults:
    """For each `company` and `trade_date` of `days` within the span, of the last results that were over by then."""
    earliest = span.first - timedelta(_REMEMBERED_DAYS + LONGEST_CLOSURE_DAYS)
    companies = pd.Index(days.company[days.next_earnings_date.notna()].unique()).sort_values()
    meetings = warehouse.frame(_MEETINGS, first=earliest, last=span.last)
    meetings = meetings[meetings.company.isin(companies)]
    if meetings.empty:
        return PastResults(np.zeros(len(days), np.int64), np.zeros(len(days)))
    since = earliest - timedelta(_ORDINARY_WITHIN_DAYS)
    returns = warehouse.frame(_RETURNS, first=since, last=span.last, companies=companies.tolist())
    meeting, bar, day = (
        positions(companies.get_indexer(pd.Index(rows.company)), rows.trade_date) for rows in (meetings, returns, days)
    )
    known_on, added, ordinary = _added_variances(np.sort(meeting), bar, returns)
    stop = np.searchsorted(known_on, day, side="right")
    start = np.maximum(np.searchsorted(known_on, day - _REMEMBERED_DAYS), stop - _MOST_RESULTS)
    annual = TRADING_DAYS_PER_YEAR * sums_between(ordinary, start, stop)
    return PastResults(stop - start, sums_between(added, start, stop) / np.where(annual > 0, annual, np.inf))


def _added_variances(meeting: Integers, bar: Integers, returns: pd.DataFrame) -> tuple[Integers, Floats, Floats]:
    """For each meeting: where its move was over, the variance that it added, and that of an ordinary day before it.

    Results may come after the close, so the move runs to the end of the first session after their day.
    """
    first = np.searchsorted(bar, meeting)
    last = np.searchsorted(bar, meeting, side="right")
    has_bars = (first >= _ORDINARY_RETURNS) & (last < len(bar))
    meeting = meeting[has_bars]
    first = first[has_bars]
    last = last[has_bars]
    log_return = returns.log_return.to_numpy(np.float64)
    sessions = returns.sessions.to_numpy(np.float64)
    bars_before = first[:, None] - 1 - np.arange(_ORDINARY_RETURNS)
    ordinary = (log_return**2 / sessions)[bars_before].mean(axis=1)
    has_own_session = first < last
    move = log_return[last] + np.where(has_own_session, log_return[first], 0.0)
    sessions_of_move = sessions[last] + np.where(has_own_session, sessions[first], 0.0)
    variance = move**2 - ordinary * sessions_of_move
    is_known = (
        np.isfinite(variance)
        & (bar[last] - meeting <= LONGEST_CLOSURE_DAYS)
        & (meeting - bar[first - _ORDINARY_RETURNS] <= _ORDINARY_WITHIN_DAYS)
    )
    return bar[last][is_known], variance[is_known], ordinary[is_known]
