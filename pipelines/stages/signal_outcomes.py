"""What followed each signal. This table looks ahead."""

from datetime import timedelta

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.shared.bars import bars_with_history, window_vols
from pipelines.stages.shared.windows import positions, within
from pipelines.warehouse.store import Warehouse

HORIZON_DAYS = 30
FEWEST_BARS = 15
# A bar on or after the horizon shows that the period is over. The exchange never shuts for longer than this.
LOOKS_AHEAD_DAYS = HORIZON_DAYS + 7


def signal_outcomes(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    signals = warehouse.frame(
        "select trade_date, symbol, company, recommendation, iv_30 from by_company('signals', $first, $last)",
        **span.bounds,
    )
    bars = bars_with_history(warehouse, Span(span.first, span.last + timedelta(LOOKS_AHEAD_DAYS)), 0)
    companies = pd.Index(pd.concat([bars.company, signals.company]).unique())
    bar, signal = (
        positions(companies.get_indexer(pd.Index(rows.company)), rows.trade_date) for rows in (bars, signals)
    )

    def first_bar_after(days: int) -> Integers:
        return np.searchsorted(bar, signal + days, side="right")

    stop = first_bar_after(HORIZON_DAYS)
    count = stop - first_bar_after(0)
    is_over = first_bar_after(LOOKS_AHEAD_DAYS) > first_bar_after(HORIZON_DAYS - 1)
    yang_zhang, close_to_close = np.full((2, len(signals)), np.nan)
    for window in np.unique(count[is_over & (count >= FEWEST_BARS)]):
        vols = window_vols(bars, int(window))
        rows = is_over & (count == window)
        yang_zhang[rows] = vols.yang_zhang[stop[rows] - 1]
        close_to_close[rows] = vols.close_to_close[stop[rows] - 1]
    premium = signals.iv_30 - yang_zhang
    outcomes = signals.drop(columns="company").assign(
        realized_vol=yang_zhang,
        close_to_close=close_to_close,
        premium=premium,
        is_hit=(premium > 0).astype("boolean").mask(premium.isna()),
        observations=count,
        status=np.select([~is_over, np.isnan(yang_zhang), premium.isna()], ["pending", "too_few_bars", "no_iv"], "ok"),
    )
    return within(outcomes, span)
