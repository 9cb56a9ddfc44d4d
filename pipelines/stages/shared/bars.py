"""The daily bars that windows are computed over."""

import pandas as pd

from pipelines.engine.changes import Span
from pipelines.stages.shared.windows import with_history
from pipelines.warehouse.store import Warehouse


def bars_with_history(warehouse: Warehouse, span: Span, window: int) -> pd.DataFrame:
    """The span's bars and enough before it for any window, company by company. A bar with no return is left out."""
    return warehouse.frame(
        """from by_company('daily_returns', $first, $last) where adjustment <> 'no_previous_close'
           order by company, trade_date, symbol""",
        **with_history(span, window).bounds,
    )
