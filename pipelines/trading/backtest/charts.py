"""A backtest's charts."""

import numpy as np
import pandas as pd

from pipelines.display.charts import DAYS, Axis, Bars, Chart, Hue, Line, Mark, Shaded, Stretch, Unit, Upright
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep

_BINS = 40


def equity_chart(days: pd.DataFrame, summary: Summary, sweep: Sweep | None) -> Chart:
    marks: list[Mark] = [
        Line("After costs", days.trade_date, days.equity),
        Line("Before", days.trade_date, days.gross_pnl.cumsum(), hue="grey"),
        *_largest_drawdown(summary),
    ]
    if sweep and sweep.folds is None:
        marks.append(Upright("Later days begin", sweep.first_later_date))
    return Chart(
        name="equity", title="P&L, day by day", x=DAYS, y=Axis(Unit.RUPEES, "P&L (₹)"), marks=marks, is_main=True
    )


def drawdown_chart(days: pd.DataFrame, summary: Summary) -> Chart:
    marks: list[Mark] = [Shaded("Below the peak", days.trade_date, -days.drawdown, hue="orange")]
    marks += _largest_drawdown(summary)
    if summary.drawdown_end:
        marks.append(Upright(f"Made good on {summary.drawdown_end}", summary.drawdown_end))
    return Chart(name="drawdown", title="Drawdown", x=DAYS, y=Axis(Unit.RUPEES, "₹"), marks=marks)


def margin_chart(days: pd.DataFrame) -> Chart:
    tied_up = Line("Tied up", days.trade_date, days.margin_and_debit, hue="grey")
    return Chart(name="margin", title="Margin and debit", x=DAYS, y=Axis(Unit.RUPEES, "₹"), marks=[tied_up])


def spread_chart(trades: pd.DataFrame) -> Chart:
    counts, edges = np.histogram(trades.net_pnl, _BINS)
    middles = (edges[:-1] + edges[1:]) / 2
    hues: list[Hue] = ["orange" if pnl < 0 else "green" for pnl in middles]
    return Chart(
        name="spread",
        title="Trades by net P&L",
        x=Axis(Unit.RUPEES, "Net P&L (₹)"),
        y=Axis(Unit.COUNT, "Trades"),
        marks=[Bars("Trades", middles, counts, hues=hues)],
    )


def _largest_drawdown(summary: Summary) -> list[Mark]:
    if summary.drawdown_trough is None:
        return []
    name = f"Largest drawdown, {summary.drawdown_start} to {summary.drawdown_trough}"
    return [Stretch(name, summary.drawdown_start, summary.drawdown_trough, hue="orange")]
