"""Charts as the plain data that charts.js draws."""

from typing import Any

import numpy as np

from pipelines.display.blocks import Document
from pipelines.display.charts import Chart, Mark, Unit

_ALONG_X = ("x", "at", "start", "stop")


def charts_data(document: Document) -> list[dict[str, Any]]:
    return [chart_data(chart) for chart in document.charts() if not chart.is_empty]


def chart_data(chart: Chart) -> dict[str, Any]:
    marks = [_mark_data(mark, chart.x.unit) for mark in chart.marks]
    return {"name": chart.name, "x": vars(chart.x), "y": vars(chart.y), "marks": marks, "is_payoff": chart.is_payoff}


def _mark_data(mark: Mark, x_unit: Unit) -> dict[str, Any]:
    """A date becomes its milliseconds, as JavaScript counts them."""
    data = vars(mark) | {"kind": type(mark).__name__.lower()}
    for name in data.keys() & _ALONG_X:
        along_x = np.asarray(data[name], "M8[ms]") if x_unit == Unit.DATE else np.asarray(data[name])
        data[name] = along_x.astype(np.float64)
    if "y" in data:
        data["y"] = np.asarray(data["y"], np.float64)
    return data
