"""A sweep as tables: its best variants and their heat map, or the choice of each fold."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pipelines.display.blocks import Block, Heading, Table, small_print
from pipelines.display.figures import NOTHING, counted, number, rupees
from pipelines.trading.backtest.sweep import Sweep

_VARIANTS_SHOWN = 10


def sweep_blocks(sweep: Sweep, days: "pd.Series[pd.Timestamp]") -> list[Block]:
    return _ranked_blocks(sweep, days) if sweep.folds is None else _folds_blocks(sweep, sweep.folds)


def heat_map_blocks(sweep: Sweep, choices: Mapping[str, Sequence[Any]]) -> list[Block]:
    """Across the first two options that were swept, with the mean over any others. `choices` has their values."""
    across, *others = sweep.best
    labels = {option: sweep.ranked[option].map(_swept_value) for option in sweep.best}
    row_labels = labels[others[0]] if others else pd.Series("Sharpe", sweep.ranked.index)
    grid = sweep.ranked.earlier_sharpe.groupby([row_labels, labels[across]]).mean().unstack()
    grid = grid.reindex(columns=_labels_of(choices[across]))
    if others:
        grid = grid.reindex(index=_labels_of(choices[others[0]]))

    across_header, *other_headers = _option_headers(sweep)
    headers = [other_headers[0] if others else "", *(f"{across_header} {label}" for label in grid.columns)]
    rows = []
    for label, sharpes in zip(grid.index, grid.to_numpy(), strict=True):
        rows.append([label, *(number(sharpe, ".2f") for sharpe in sharpes)])

    meaning = "Each cell is one variant."
    if len(others) > 1:
        averaged = " and ".join(other_headers[1:]).lower()
        meaning = (
            f"Each cell is the average over every value tried of {averaged}, so the best variant may lie outside the "
            "best cell."
        )
    if grid.isna().any(axis=None):
        meaning += f" {NOTHING} is a variant that could not trade, or that made the same trades as another."
    return [
        Heading("The sweep: Sharpe ratio on the earlier days"),
        Table(headers, rows, numeric=range(1, len(headers)), name="sweep", is_heat_map=True),
        small_print(meaning),
    ]


def _labels_of(values: Sequence[Any]) -> list[str]:
    return list(dict.fromkeys(map(_swept_value, values)))


def _ranked_blocks(sweep: Sweep, days: "pd.Series[pd.Timestamp]") -> list[Block]:
    """Lays out the best variants, with the value that each gave to every swept option."""
    options = list(sweep.best)
    rows = []
    for variant in sweep.ranked.head(_VARIANTS_SHOWN).to_dict("records"):
        values = [_swept_value(variant[option]) for option in options]
        results = [
            number(variant["trades"], "d"),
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
    results_from = len(options)
    table = Table(headers, rows, numeric=range(len(headers)), is_list=True, signed=[results_from + 2, results_from + 4])
    return [Heading(title), table]


def _folds_blocks(sweep: Sweep, folds: pd.DataFrame) -> list[Block]:
    rows = [
        [
            f"{fold['first']:%F} to {fold['last']:%F}",
            *(_swept_value(fold[option]) for option in sweep.best),
            number(fold["earlier_sharpe"], ".2f"),
            number(fold["trades"], "d"),
            rupees(fold["net_pnl"]),
        ]
        for fold in folds.to_dict("records")
    ]
    headers = ["Period", *_option_headers(sweep), "Earlier Sharpe", "Trades", "Net P&L"]
    title = f"For each period, the best of {counted(sweep.variants, 'variant')} by Sharpe on all the days before it"
    table = Table(headers, rows, numeric=range(1, len(headers)), is_list=True, signed=[len(headers) - 1])
    return [Heading(title), table]


def _option_headers(sweep: Sweep) -> list[str]:
    return [option.replace("_", " ").capitalize() for option in sweep.best]


def _swept_value(value: Any) -> str:
    """A column with a missing value holds its counts as floats, and they are shown whole."""
    return "none" if pd.isna(value) else str(value).removesuffix(".0")
