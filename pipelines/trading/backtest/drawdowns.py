"""How far the P&L stands below its peak, for how long, and when."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats

_AT_THE_PEAK = 1e-6  # rupees, which is rounding


class DrawdownDays(NamedTuple):
    """As in Summary."""

    start: date | None
    trough: date | None
    end: date | None


def drawdowns_of(pnl_so_far: Floats) -> Floats:
    return np.maximum.accumulate(pnl_so_far.clip(0)) - pnl_so_far


def longest_drawdown(drawdowns: Floats) -> int:
    """In days. One that is still going on counts as far as it has gone."""
    is_at_peak = np.concatenate([[True], drawdowns < _AT_THE_PEAK, [True]])
    return int(np.diff(np.flatnonzero(is_at_peak)).max() - 1)


def largest_drawdown(equity: pd.DataFrame) -> DrawdownDays:
    """From each day's `trade_date` and `drawdown`."""
    if equity.drawdown.max() < _AT_THE_PEAK:
        return DrawdownDays(start=None, trough=None, end=None)
    days = equity.trade_date.dt.date
    trough = days.iloc[equity.drawdown.argmax()]
    peaks = days[equity.drawdown < _AT_THE_PEAK]
    return DrawdownDays(
        start=max(peaks[peaks < trough], default=days.iloc[0]),
        trough=trough,
        end=min(peaks[peaks > trough], default=None),
    )
