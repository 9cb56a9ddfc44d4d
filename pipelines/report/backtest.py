"""A backtest as one page with charts."""

import math
import re
from typing import Any

import numpy as np

from pipelines.report.pages import page, titled
from pipelines.trading.backtest import views
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.sweep import Sweep

_BINS = 40


def backtest_page(result: Backtest) -> bytes:
    days, (counts, edges) = result.equity, np.histogram(result.trades.net_pnl, _BINS)
    data = {
        "days": days.trade_date.dt.strftime("%Y-%m-%d").tolist(),
        "gross": days.gross_pnl.cumsum().round().to_numpy(),
        **{name: days[name].round().to_numpy() for name in ("equity", "drawdown")},
        "margin": days.margin_and_debit.round().to_numpy(),
        "counts": counts,
        "bins": (edges[:-1] + edges[1:]) / 2,
        "first_later_date": result.sweep.first_later_date if result.sweep and result.sweep.folds is None else None,
    }
    return page(
        "backtest.html",
        data,
        title=result.title,
        rule=" ".join(result._in_words),
        verdict=result.verdict,
        provenance=views.provenance_line(result.provenance),
        heat=_heat_map(result.sweep) if result.sweep and result.sweep.folds is None else None,
        summary=result.summary,
        tables=titled(result.blocks(trades_shown=0)),
        trades=_trade_rows(result),
        warnings=result.warnings,
        is_simulated=result.is_simulated,
    )


def _trade_rows(result: Backtest) -> list[dict[str, Any]]:
    """Every trade, in the words of the terminal's table, with the numbers to sort by."""
    trades = result.trades
    if trades.empty:
        return []
    [(_, table)] = titled(views.trades_blocks(trades, result.legs, len(trades)))
    headers = {"symbol": "Symbol", "entry_date": "Entered", "exit_date": "Left", "exit_reason": "Why", "legs": "Legs"}
    columns = {name: table.headers.index(header) for name, header in headers.items()}
    return [
        {name: row[column] for name, column in columns.items()} | {"lots": lots, "net_pnl": net_pnl}
        for row, lots, net_pnl in zip(table.rows, trades.lots, trades.net_pnl, strict=True)
    ]


def _heat_map(sweep: Sweep) -> dict[str, Any]:
    """Across the first two things swept, with the mean over any others."""
    across, down = [*sweep.best, " "][:2]
    table = sweep.ranked.assign(**{" ": ""})
    labels = {
        name: table[name].astype(object).fillna("none").map(str).str.removesuffix(".0") for name in (across, down)
    }
    grid = table.earlier_sharpe.groupby([labels[down], labels[across]]).mean().unstack()
    grid = grid.loc[sorted(grid.index, key=_size), sorted(grid.columns, key=_size)]
    return {
        "across": across.title(),
        "down": down.title(),
        "averaged": [name.replace("_", " ") for name in list(sweep.best)[2:]],
        "columns": grid.columns.tolist(),
        "rows": dict(zip(grid.index, grid.to_numpy().tolist(), strict=True)),
        "largest": grid.abs().fillna(0).to_numpy().max() or 1,
    }


def _size(label: str) -> float:
    """Of the first number in it. Legs and conditions may hold several."""
    number = re.search(r"\d+(\.\d+)?", label.replace(",", ""))
    return float(number[0]) if number else math.inf
