"""The daily bars that windows are computed over."""

import numpy as np
import pandas as pd

import analytics
from analytics.series.realized import RealizedVol
from pipelines.engine.changes import Span
from pipelines.stages.shared.windows import window_counts, with_history
from pipelines.warehouse.store import Warehouse


def bars_with_history(warehouse: Warehouse, span: Span, window: int) -> pd.DataFrame:
    """The span's bars and enough before it for any window, company by company. A bar with no return is left out.

    Of a missed session only the close is known, so its whole move counts as a gap at its open.
    """
    return warehouse.frame(
        """select * replace (
               if(is_missed_session, close, open) as open,
               if(is_missed_session, close, high) as high,
               if(is_missed_session, close, low) as low)
           from by_company('daily_returns', $first, $last) where adjustment <> 'no_previous_close'
           order by company, trade_date, symbol""",
        **with_history(span, window).bounds,
    )


def window_vols(bars: pd.DataFrame, window: int) -> RealizedVol:
    """Over the `window` bars that end at each, and for each session that those bars tell of."""
    vols = analytics.realized_vol(bars.open, bars.high, bars.low, bars.close, bars.adjusted_previous_close, window)
    starts = np.maximum(np.arange(len(bars)) - window + 1, 0)
    sessions = window_counts(bars.sessions.to_numpy(np.int64), starts)
    ranges = window_counts(~bars.is_missed_session.to_numpy(bool), starts)
    for_returns = np.sqrt(window / sessions)
    for_ranges = np.sqrt(window / np.maximum(ranges, 1))
    return RealizedVol(
        yang_zhang=vols.yang_zhang * for_returns,
        close_to_close=vols.close_to_close * for_returns,
        parkinson=vols.parkinson * for_ranges,
        rogers_satchell=vols.rogers_satchell * for_ranges,
        garman_klass=vols.garman_klass * for_ranges,
    )
