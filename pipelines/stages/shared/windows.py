"""Trailing windows over a frame that is sorted by company and day."""

from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.numerics.arrays import Flags, Floats, Integers
from pipelines.engine.changes import Span


def _longest_span(window: int) -> int:
    """The calendar days within which a window's values must lie, so that a hole in the data never joins two eras."""
    return 2 * window + 10


def with_history(span: Span, window: int) -> Span:
    """The span, and as many days before it as a window may reach."""
    return Span(span.first - timedelta(_longest_span(window)), span.last)


def positions(company: NDArray[np.intp], trade_date: "pd.Series[pd.Timestamp]") -> Integers:
    """Days on one line, with each numbered company's far from the next's, so that one search serves them all."""
    return company * 1_000_000 + trade_date.to_numpy("M8[D]").astype(np.int64)


def window_starts(frame: pd.DataFrame, window: int) -> Integers:
    """For each row, the first of up to `window` rows of its company that are recent enough to count."""
    position = positions(pd.factorize(frame.company)[0], frame.trade_date)
    oldest = np.searchsorted(position, position - _longest_span(window))
    starts: Integers = np.maximum(oldest, np.arange(len(frame)) - window + 1)
    return starts


def window_sizes(starts: Integers) -> Integers:
    return np.arange(len(starts)) - starts + 1


def window_counts(values: Flags | Integers, starts: Integers) -> Integers:
    """Each window's sum. Whole numbers only: their running total is exact wherever the series starts."""
    totals = np.append(0, np.cumsum(values, dtype=np.int64))
    counts: Integers = totals[1:] - totals[starts]
    return counts


def sums_between(values: Floats, starts: Integers, stops: Integers) -> Floats:
    """For short windows. Each is summed afresh, so that its last digits do not depend on where the series starts."""
    sums = np.zeros(len(starts))
    for offset in range((stops - starts).max(initial=0)):
        rows = np.flatnonzero(starts + offset < stops)
        sums[rows] += values[starts[rows] + offset]
    return sums


def within(frame: pd.DataFrame, span: Span) -> pd.DataFrame:
    """Without the rows that were loaded only to fill windows, in the order in which tables are stored."""
    return frame[frame.trade_date >= pd.Timestamp(span.first)].sort_values(["trade_date", "symbol"], kind="stable")
