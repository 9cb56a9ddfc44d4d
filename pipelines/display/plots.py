"""Charts as Plotly figures, for a notebook."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, assert_never

from pipelines.display.charts import Bars, Chart, Dots, Line, Mark, Shaded, Stretch, Unit, Upright

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_COLOURS = {
    "blue": "#0072b2",
    "orange": "#c26a00",
    "green": "#007f5c",
    "grey": "#8793a0",
    "ink": "#475569",
    "faint": "#596673",
}
_DASHES = {"solid": None, "dashed": "dash", "dotted": "dot"}
_TICK_FORMATS = {Unit.DATE: None, Unit.PRICE: "~f", Unit.RUPEES: ".0f", Unit.COUNT: ".0f", Unit.PERCENT: ".0%"}
_GAIN_COLOUR = "rgba(22,163,74,0.2)"
_LOSS_COLOUR = "rgba(220,38,38,0.2)"


def single_figure(title: str, chart: Chart) -> "Figure":
    import plotly.graph_objects as go

    figure = go.Figure(layout={"title": title, "template": "plotly_white", "hovermode": "x"})
    _draw(figure, chart, cell={})
    return figure


def stacked_figure(title: str, charts: Sequence[Chart]) -> "Figure":
    """The charts stand one above the other, each under its own title."""
    from plotly.subplots import make_subplots

    figure = make_subplots(rows=len(charts), cols=1, subplot_titles=[chart.title for chart in charts])
    for row, chart in enumerate(charts, start=1):
        _draw(figure, chart, cell={"row": row, "col": 1})
    return figure.update_layout(title=title, template="plotly_white", hovermode="x", height=150 + 280 * len(charts))


def _draw(figure: "Figure", chart: Chart, cell: dict[str, int]) -> None:
    for mark in chart.marks:
        _add_mark(figure, mark, cell)
    figure.update_xaxes(title_text=chart.x.title or None, tickformat=_TICK_FORMATS[chart.x.unit], **cell)
    figure.update_yaxes(title_text=chart.y.title or None, tickformat=_TICK_FORMATS[chart.y.unit], **cell)


def _add_mark(figure: "Figure", mark: Mark, cell: dict[str, int]) -> None:
    match mark:
        case Line():
            line = {"color": _COLOURS[mark.hue], "dash": _DASHES[mark.dash]}
            figure.add_scatter(x=mark.x, y=mark.y, name=mark.name, line=line, **cell)
        case Shaded():
            figure.add_scatter(x=mark.x, y=mark.y, name=mark.name, mode="lines", line_color=_COLOURS[mark.hue], **cell)
            fill: dict[str, Any] = {"mode": "none", "fill": "tozeroy", "hoverinfo": "skip", "showlegend": False}
            figure.add_scatter(x=mark.x, y=mark.y.clip(0, None), fillcolor=_GAIN_COLOUR, **fill, **cell)
            figure.add_scatter(x=mark.x, y=mark.y.clip(None, 0), fillcolor=_LOSS_COLOUR, **fill, **cell)
        case Dots():
            marker = {"color": _COLOURS[mark.hue], "symbol": "circle-open" if mark.is_hollow else "circle"}
            figure.add_scatter(x=mark.x, y=mark.y, name=mark.name, mode="markers", marker=marker, **cell)
        case Bars():
            colour = [_COLOURS[hue] for hue in mark.hues] if mark.hues else _COLOURS[mark.hue]
            figure.add_bar(x=mark.x, y=mark.y, name=mark.name, marker_color=colour, **cell)
        case Upright():
            # Plotly's own label for a line fails on a date, since it takes the mean of the line's ends.
            figure.add_vline(mark.at, line_dash="dot", line_color="grey", **cell)
            beside_its_top = {"y": 1, "yref": "y domain", "xanchor": "left", "yanchor": "top", "showarrow": False}
            figure.add_annotation(x=mark.at, text=mark.name, **beside_its_top, **cell)
        case Stretch():
            look = {"fillcolor": _COLOURS[mark.hue], "opacity": 0.08, "line_width": 0, "layer": "below"}
            figure.add_vrect(mark.start, mark.stop, **look, **cell)
        case _:
            assert_never(mark)
