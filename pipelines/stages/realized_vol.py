"""Realized vol of every underlying over each window."""

import numpy as np
import pandas as pd

import analytics
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.shared.bars import bars_with_history
from pipelines.stages.shared.windows import window_counts, window_sizes, window_starts, within
from pipelines.warehouse.store import Warehouse

WINDOWS = (10, 20, 30, 60, 252)


def realized_vol(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    bars = bars_with_history(warehouse, span, max(WINDOWS))
    is_wanted = (bars.trade_date >= pd.Timestamp(span.first)).to_numpy()
    return within(pd.concat([_one_window(bars, window)[is_wanted] for window in WINDOWS]), span)


def _one_window(bars: pd.DataFrame, window: int) -> pd.DataFrame:
    starts = window_starts(bars, window)
    is_full = window_sizes(starts) == window
    vols = analytics.realized_vol(bars.open, bars.high, bars.low, bars.close, bars.adjusted_previous_close, window)
    from_futures = window_counts((bars.source == "futures").to_numpy(), starts)
    source = (from_futures > 0).astype(int) + (from_futures == window)
    status = np.select([~is_full, np.isnan(vols.parkinson), np.isnan(vols.yang_zhang)], [1, 2, 3], 0)
    return bars[["trade_date", "symbol"]].assign(
        window_days=window,
        **{name: np.where(is_full, values, np.nan) for name, values in vols._asdict().items()},
        nights_left_out=np.where(is_full, window_counts(bars.log_return.isna().to_numpy(), starts), np.nan),
        source=pd.Categorical.from_codes(np.where(is_full, source, -1), pd.Index(["bars", "mixed", "futures"])),
        status=pd.Categorical.from_codes(status, pd.Index(["ok", "too_few_bars", "no_ranges", "too_few_nights"])),
    )
