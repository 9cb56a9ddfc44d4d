"""A sweep as a table: its best variants, or the choice of each fold."""

from typing import Any

import pandas as pd

from pipelines.display.figures import counted, number, rupees
from pipelines.display.tables import Block, Table
from pipelines.trading.backtest.sweep import Sweep

_VARIANTS_SHOWN = 10


def sweep_blocks(sweep: Sweep, days: "pd.Series[pd.Timestamp]") -> list[Block]:
    return _ranked_blocks(sweep, days) if sweep.folds is None else _folds_blocks(sweep, sweep.folds)


def _ranked_blocks(sweep: Sweep, days: "pd.Series[pd.Timestamp]") -> list[Block]:
    """Lays out the best variants, with the value that each gave to every swept option."""
    options = list(sweep.best)
    rows = []
    for variant in sweep.ranked.head(_VARIANTS_SHOWN).to_dict("records"):
        values = [_swept_value(variant[option]) for option in options]
        results = [
            str(variant["trades"]),
            number(variant["earlier_sharpe"], ".2f"),
            rupees(variant["earlier_net_pnl"]),
            number(variant["later_sharpe"], ".2f"),
            rupees(variant["later_net_pnl"]),
        ]
        rows.append(values + results)
    headers = _option_headers(sweep)
    headers += ["All trades", "Earlier Sharpe", "Earlier P&L", "Later Sharpe", "Later P&L"]
    earlier = days[days < pd.Timestamp(sweep.first_later_date)]
    title = (
        f"{counted(sweep.variants, 'variant')}, ranked by Sharpe on the earlier days, {earlier.min():%F} to "
        f"{earlier.max():%F}. The later days are {sweep.first_later_date} to {days.max():%F}, and P&L is net"
    )
    return [title, Table(headers=headers, rows=rows, numeric=range(len(headers)))]


def _folds_blocks(sweep: Sweep, folds: pd.DataFrame) -> list[Block]:
    rows = [
        [
            f"{fold['first']:%F} to {fold['last']:%F}",
            *(_swept_value(fold[option]) for option in sweep.best),
            number(fold["earlier_sharpe"], ".2f"),
            str(fold["trades"]),
            rupees(fold["net_pnl"]),
        ]
        for fold in folds.to_dict("records")
    ]
    headers = ["Period", *_option_headers(sweep), "Earlier Sharpe", "Trades", "Net P&L"]
    title = f"For each period, the best of {counted(sweep.variants, 'variant')} by Sharpe on all the days before it"
    return [title, Table(headers=headers, rows=rows, numeric=range(1, len(headers)))]


def _option_headers(sweep: Sweep) -> list[str]:
    return [option.replace("_", " ").capitalize() for option in sweep.best]


def _swept_value(value: Any) -> str:
    """A column with a missing value holds its counts as floats, and they are shown whole."""
    return "none" if pd.isna(value) else str(value).removesuffix(".0")
