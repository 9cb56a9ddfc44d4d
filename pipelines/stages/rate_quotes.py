"""The rate on offer for each day on which one is quoted or can be derived."""

import numpy as np
import pandas as pd

from analytics.conventions.rates import accrued_rate, continuous_rate
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.market.calendar import previous_session
from pipelines.warehouse.store import Warehouse

RATE_INDEX = "rate_index"
# The index has two decimals, so one day's accrual resolves the rate to only 14 basis points.
_WANTED_DAYS, _MOST_DAYS = 30, 45
_PLAUSIBLE = (0.01, 0.15)


def rate_quotes(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    imported = warehouse.frame(
        """select rate_date, quoted_rate, period_years, format as source
           from staging.rates join staging.parts using (part_id)
           qualify row_number() over (partition by rate_date order by precedence, recency desc) = 1"""
    )
    imported["rate"] = continuous_rate(imported.quoted_rate, "simple", imported.pop("period_years"))
    levels = warehouse.frame(
        """select trade_date, close, previous_close from staging.bars join staging.parts using (part_id)
           where symbol = 'NIFTY1DRATE'
           qualify row_number() over (partition by trade_date order by precedence, recency desc) = 1
           order by trade_date"""
    )
    derived = _from_rate_index(levels)
    return pd.concat([imported, derived[~derived.rate_date.isin(imported.rate_date)]]).sort_values("rate_date")


def _from_rate_index(levels: pd.DataFrame) -> pd.DataFrame:
    days, close = levels.trade_date.to_numpy("M8[D]"), levels.close.to_numpy()
    start = np.maximum(np.searchsorted(days, days - _WANTED_DAYS, side="right") - 1, 0)
    start += (days - days[start]).astype(int) > _MOST_DAYS
    elapsed, first_level = (days - days[start]).astype(int), close[start]
    for row in np.flatnonzero(elapsed == 0):  # With no earlier file, the day's own change is all there is.
        day = days[row].item()
        elapsed[row], first_level[row] = (day - previous_session(day)).days, levels.previous_close.iloc[row]
    rate = accrued_rate(first_level, close, elapsed)
    quotes = pd.DataFrame({"rate_date": levels.trade_date, "rate": rate, "quoted_rate": rate, "source": RATE_INDEX})
    return quotes[quotes.rate.between(*_PLAUSIBLE)]
