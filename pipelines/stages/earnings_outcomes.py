"""What options priced before each company's results, and what followed. This table looks ahead."""

import numpy as np
import pandas as pd

from analytics.conventions.day_count import business_years
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.engine.changes import Span
from pipelines.warehouse.store import Warehouse


def earnings_outcomes(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    meetings = warehouse.frame(sql_text("stages/earnings_outcomes"), **span.bounds)
    calendar_days = meetings.calendar_days.to_numpy(np.float64, na_value=np.nan)
    years = business_years(calendar_days, meetings.session_count.to_numpy(), settings.model.closed_day_weight)
    meetings["priced_move"] = np.sqrt(meetings.expected_earnings_move**2 + meetings.iv_30_ex_earnings**2 * years)
    return meetings.drop(columns=["calendar_days", "session_count", "iv_30_ex_earnings"])
