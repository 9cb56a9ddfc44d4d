"""A backtest as one page with charts."""

from typing import Any

import numpy as np

from pipelines.report.pages import page, titled
from pipelines.trading.backtest import views
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.sweep import Sweep

_TRADES_SHOWN, _BINS = 200, 40


def backtest_page(result: Backtest) -> bytes:
    days, (counts, edges) = result.equity, np.histogram(result.trades.net_pnl, _BINS)
    data = {
        "days": days.trade_date.dt.strftime("%Y-%m-%d").tolist(),
        "gross": days.gross_pnl.cumsum().round().to_numpy(),
        **{name: days[name].round().to_numpy() for name in ("equity", "drawdown")},
        "margin": days.margin_and_debit.round().to_numpy(),
        "counts": counts,
        "bins": (edges[:-1] + edges[1:]) / 2,
        "first_later_date": result.sweep and result.sweep.first_later_date,
    }
    return page(
        "backtest.html",
        data,
        title=result.title,
        rule=views.in_words(result.rule),
        verdict=result.verdict,
        provenance=views.provenance_line(result.provenance),
        heat=result.sweep and _heat_map(result.sweep),
        tables=titled(result.blocks(_TRADES_SHOWN)),
        warnings=result.warnings,
        is_simulated=result.is_simulated,
    )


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
        "columns": grid.columns.tolist(),
        "rows": dict(zip(grid.index, grid.to_numpy().tolist(), strict=True)),
        "largest": grid.abs().fillna(0).to_numpy().max() or 1,
    }


def _size(label: str) -> float:
    return float("".join(each for each in label if each.isdigit() or each == ".") or "inf")
