"""What a result would have drawn, for a page or for a notebook."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Chart(NamedTuple):
    title: str
    across: Any  # dates for lines, or labels for bars
    series: dict[str, Any]
    is_bars: bool = False
    is_percent: bool = False


def as_figure(title: str, charts: list[Chart]) -> "Figure":
    from plotly.subplots import make_subplots

    figure = make_subplots(rows=len(charts), cols=1, subplot_titles=[chart.title for chart in charts])
    for row, chart in enumerate(charts, start=1):
        for name, values in chart.series.items():
            (figure.add_bar if chart.is_bars else figure.add_scatter)(
                x=chart.across, y=values, name=name, row=row, col=1
            )
        figure.update_yaxes(tickformat=".0%" if chart.is_percent else None, row=row, col=1)
    return figure.update_layout(title=title, template="plotly_white", hovermode="x", height=150 + 280 * len(charts))
