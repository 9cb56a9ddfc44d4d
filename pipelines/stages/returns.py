"""The daily bars that windows are computed over."""

from datetime import date, timedelta

import pandas as pd
import pyarrow as pa

from pipelines.bundled import sql_text
from pipelines.market_calendar import holidays_between
from pipelines.settings import Settings
from pipelines.stages.windows import longest_span
from pipelines.warehouse.changes import Span
from pipelines.warehouse.store import Warehouse


def daily_returns(warehouse: Warehouse, settings: Settings, span: Span) -> pa.Table:
    bounds = {"first": span.first, "last": span.last}
    [(first, last)] = warehouse.rows(
        """select min(trade_date) - 7, max(trade_date) from futures
           where trade_date between $first and $last and previous_close is null""",
        **bounds,
    )
    holidays = holidays_between(first, last) if first else []
    return warehouse.arrow(sql_text("stages/daily_returns"), holidays=holidays or [date.min], **bounds)


def bars_with_history(warehouse: Warehouse, span: Span, window: int) -> pd.DataFrame:
    """The span's bars and enough before it for any window, company by company. A bar with no return is left out."""
    return warehouse.frame(
        """from by_company('daily_returns', $first, $last) where adjustment <> 'no_previous_close'
           order by company, trade_date, symbol""",
        first=span.first - timedelta(longest_span(window)),
        last=span.last,
    )
