"""A typed result as one page: its charts, and then its tables."""

from typing import Any

import numpy as np
import pandas as pd

from pipelines.display.charts import Chart
from pipelines.report.backtest import backtest_page
from pipelines.report.pages import page, titled
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.strategy.result import Strategy


def page_of(result: Any) -> bytes:
    if isinstance(result, Backtest):
        return backtest_page(result)
    blocks = result.blocks()
    if isinstance(result, Strategy):
        data = vars(result.payoff) | {"break_evens": result.odds.break_evens}
        return page("payoff.html", data, tables=titled(blocks), **vars(result))
    charts = result.charts()
    sentences = [block for block in blocks if isinstance(block, str) and block.endswith(".")]
    return page(
        "charts.html",
        {"charts": list(map(_as_data, charts))},
        title=result.title,
        charts=[chart.title for chart in charts],
        tables=titled(blocks),
        warnings=list(dict.fromkeys([*sentences, *result.warnings])),
        is_simulated=getattr(result, "is_simulated", False),
    )


def _as_data(chart: Chart) -> dict[str, Any]:
    across = pd.Series(chart.across)
    return chart._asdict() | {
        "across": (across if chart.is_bars else across.dt.strftime("%Y-%m-%d")).astype(str).tolist(),
        "series": {name: np.asarray(values, dtype=np.float64) for name, values in chart.series.items()},
    }
