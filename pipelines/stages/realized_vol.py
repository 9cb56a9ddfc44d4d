"""Realized vol of every underlying over each window."""

import numpy as np
import pandas as pd

from analytics.series.realized import largest_day_share
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.shared.bars import bars_with_history, window_vols
from pipelines.stages.shared.windows import window_counts, window_sizes, window_starts, within
from pipelines.warehouse.store import Warehouse

WINDOWS = (10, 20, 30, 60, 252)


def realized_vol(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    bars = bars_with_history(warehouse, span, max(WINDOWS))
    is_wanted = ((bars.trade_date >= pd.Timestamp(span.first)) & ~bars.is_missed_session).to_numpy()
    return within(pd.concat([_one_window(bars, window)[is_wanted] for window in WINDOWS]), span)


def _one_window(bars: pd.DataFrame, window: int) -> pd.DataFrame:
    starts = window_starts(bars, window)
    is_full = window_sizes(starts) == window
    vols = window_vols(bars, window)
    share = largest_day_share(bars.open, bars.high, bars.low, bars.close, bars.adjusted_previous_close, window)
    measures = vols._asdict() | {
        "largest_day_share": np.where(np.isnan(vols.yang_zhang), np.nan, share),
        "nights_left_out": window_counts(bars.log_return.isna().to_numpy(), starts),
        "missed_sessions": window_counts((bars.sessions - 1 + bars.is_missed_session).to_numpy(np.int64), starts),
    }
    from_futures = window_counts((bars.source == "futures").to_numpy(), starts)
    source = np.select([from_futures == 0, from_futures < window], [0, 1], 2)
    status = np.select([~is_full, np.isnan(vols.parkinson), np.isnan(vols.yang_zhang)], [1, 2, 3], 0)
    return bars[["trade_date", "symbol"]].assign(
        window_days=window,
        **{name: np.where(is_full, values, np.nan) for name, values in measures.items()},
        source=pd.Categorical.from_codes(np.where(is_full, source, -1), pd.Index(["bars", "mixed", "futures"])),
        status=pd.Categorical.from_codes(status, pd.Index(["ok", "too_few_bars", "no_ranges", "too_few_nights"])),
    )
