"""A backtest's trades, grouped by a fact that was known on the evening before each entry."""

from typing import Any

import pandas as pd

from pipelines.common.errors import NsevolError, UsageError
from pipelines.display.blocks import Block, Heading, Table
from pipelines.display.figures import number, rupees
from pipelines.display.signal_words import TESTS_PASSED, signal_label
from pipelines.queries.conditions import check_expression, run_condition, symbol_days
from pipelines.queries.reading import Connection, frame
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.history import on_day_before
from pipelines.trading.backtest.ordering import calendar_rank

_MOST_WHOLE_NUMBERS_APART = 12  # such as the months
_RANGES = 5
_GROUPS_SHOWN = 40
_UNKNOWN = "unknown"
_OF_A_TRADE = ("rule_name", "symbol", "entry_spot", "entry_vol")  # Each of these, by itself, is the trade's own column.


def check_grouping(connection: Connection, expression: str) -> None:
    if not isinstance(expression, str) or not expression.strip():
        raise UsageError(f"--by is SQL on a symbol's day, such as india_vix, and not {expression!r}.")
    if expression.strip() not in _OF_A_TRADE:
        check_expression(connection, expression)


def groups_table(connection: Connection, expression: str, finished: Finished) -> pd.DataFrame:
    """A row for each group, in the order of its values. The trades whose value is unknown come last."""
    trades = finished.trades
    values = _values_at_entry(connection, expression, finished)
    if len(trades) and values.isna().all():
        raise NsevolError(f"--by {expression} is unknown for every trade. Load what it needs, or group by another.")

    labels = _labels(_in_order(values.dropna()))
    groups = pd.Categorical(labels.reindex(trades.index, fill_value=_UNKNOWN), list(dict.fromkeys([*labels, _UNKNOWN])))
    is_win = (trades.net_pnl > 0).astype(float).where(trades.exit_reason != "open")
    table = (
        trades.assign(is_win=is_win)
        .groupby(pd.Series(groups, trades.index), observed=True)
        .agg(
            trades=("net_pnl", "size"),
            gross_pnl=("gross_pnl", "sum"),
            net_pnl=("net_pnl", "sum"),
            mean_net_pnl=("net_pnl", "mean"),
            standard_error=("net_pnl", "sem"),
            win_rate=("is_win", "mean"),
            worst_trade=("net_pnl", "min"),
        )
    )
    return table.set_axis(table.index.astype(str)).reset_index(names="group")


def groups_blocks(expression: str, groups: pd.DataFrame, *, in_full: bool) -> list[Block]:
    shown = groups if in_full else groups.head(_GROUPS_SHOWN)
    rows = [
        [
            signal_label(group["group"]) if group["group"] in TESTS_PASSED else group["group"],
            number(group["trades"], ",d"),
            rupees(group["net_pnl"]),
            rupees(group["mean_net_pnl"]),
            rupees(group["standard_error"]),
            number(group["win_rate"], ".0%"),
            rupees(group["worst_trade"]),
        ]
        for group in shown.to_dict("records")
    ]
    title = f"Trades by {expression}"
    if expression.strip() not in _OF_A_TRADE:
        title += ", as known on the evening before each entry"
    if len(shown) < len(groups):
        title += f". These are the first {_GROUPS_SHOWN} groups; JSON or a workbook has them all"
    headers = ["Group", "Trades", "Net P&L", "A trade", "Its standard error", "Wins of closed", "Worst trade"]
    return [
        Heading(title),
        Table(headers, rows, numeric=range(1, len(headers)), name="groups", is_list=True, signed=[2, 3]),
        "Luck alone often puts two groups two standard errors apart. Test a group with --when, on other days.",
    ]


def _values_at_entry(connection: Connection, expression: str, finished: Finished) -> "pd.Series[Any]":
    """By trade id."""
    if expression.strip() in _OF_A_TRADE:
        return finished.trades[expression.strip()]
    underlyings = finished.history.listings.underlyings
    query = f"select trade_date, symbol, (\n{expression}\n) as value from ({symbol_days()}) as symbol_day"
    first, last = finished.history.dates[[0, -1]].tolist()
    rows = run_condition(connection, expression, lambda: frame(connection, query, first=first, last=last))
    by_day = underlyings[["trade_date", "symbol"]].merge(rows, how="left").value.set_axis(underlyings.index)
    values = on_day_before(by_day, underlyings).loc[finished.outcome.trades["entry_underlying_id"]]
    return values.set_axis(finished.trades.index).map(_as_one_value, na_action="ignore")


def _as_one_value(value: Any) -> Any:
    """A list, such as the indices that hold a share, is a group as a whole."""
    return str(list(value)) if pd.api.types.is_list_like(value) else value


def _in_order(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """The names of weekdays and of months keep the calendar's order."""
    ranks = values.map(calendar_rank)
    is_calendar = ranks.notna().all()
    return values.loc[(ranks if is_calendar else values).sort_values(kind="stable").index]


def _labels(values: "pd.Series[Any]") -> "pd.Series[str]":
    """The values are in order, and none is missing. Equal values always share a range."""
    values = values.infer_objects()
    if pd.api.types.is_bool_dtype(values):
        return values.map({True: "true", False: "false"})
    if not pd.api.types.is_numeric_dtype(values):
        return values.astype(str)
    most_apart = _MOST_WHOLE_NUMBERS_APART if (values % 1 == 0).all() else _RANGES
    if values.nunique() <= most_apart:
        return values.map(_shown)
    ranges = values.groupby((values.rank(method="min") - 1) * _RANGES // len(values))
    low = ranges.transform("min").map(_shown)
    high = ranges.transform("max").map(_shown)
    return low.where(low == high, low + " to " + high)


def _shown(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
