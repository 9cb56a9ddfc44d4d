"""Vol cones: the range that each window's realized vol has covered in the past year."""

import numpy as np
import pandas as pd

from analytics.series.quantiles import rolling_quantiles
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.stages.shared.windows import window_sizes, window_starts, with_history, within
from pipelines.warehouse.store import Warehouse

WINDOWS = (10, 20, 30, 60)
HISTORY, FEWEST = 252, 20
LEVELS = {"minimum": 0, "p10": 0.1, "p25": 0.25, "median": 0.5, "p75": 0.75, "p90": 0.9, "maximum": 1}


def vol_cones(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    return within(pd.concat([_cone(warehouse, span, window) for window in WINDOWS]), span)


def _cone(warehouse: Warehouse, span: Span, window: int) -> pd.DataFrame:
    vols = warehouse.frame(
        """select trade_date, symbol, company, window_days, yang_zhang from by_company('realized_vol', $first, $last)
           where window_days = $window and yang_zhang is not null order by company, trade_date, symbol""",
        **with_history(span, HISTORY).bounds,
        window=window,
    )
    starts = window_starts(vols, HISTORY)
    vols["observations"] = window_sizes(starts)
    rows = np.flatnonzero((vols.observations >= FEWEST) & (vols.trade_date >= pd.Timestamp(span.first)))
    quantiles, _ = rolling_quantiles(vols.yang_zhang.to_numpy(), starts[rows], rows + 1, list(LEVELS.values()))
    return vols.iloc[rows].drop(columns="company").assign(**dict(zip(LEVELS, quantiles, strict=True)))
