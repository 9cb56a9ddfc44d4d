"""A finished run as frames: its trades, their legs, its days and its months."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.account import HEDGE
from analytics.backtests.rules import Exit
from analytics.positions.layout import Records
from analytics.positions.records import ContractType
from pipelines.market.calendar import MONTHS
from pipelines.trading.backtest.drawdowns import drawdowns_of
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.outcome import Outcome
from pipelines.trading.backtest.running import Run
from pipelines.trading.positions.contracts.arrays import type_names
from pipelines.trading.results.causes import BY_GREEK

_EXIT_NAMES = np.array([reason.name.lower() for reason in Exit])


def trades_table(outcome: Outcome, history: History, rule_names: Sequence[str | None] = (None,)) -> pd.DataFrame:
    """By trade id, which is the order in which they were opened."""
    trades = outcome.trades
    legs = outcome.legs
    costs = outcome.costs
    dates = history.dates.astype("M8[s]")

    def by_trade(trade_ids: Any, amounts: Any) -> Any:
        return np.bincount(trade_ids, amounts, len(trades))

    hedges = legs[legs["spec_index"] == HEDGE]
    gross_pnl = by_trade(legs["owner_id"], legs["pnl"])
    charges = by_trade(costs.entries["owner_id"], costs.charges)
    slippage = by_trade(costs.entries["owner_id"], costs.slippage)

    # A trade whose contracts all expired on a day that is not loaded ended then, though only a later day shows it.
    ordered = legs[legs["spec_index"] != HEDGE]
    last_leg_ends = pd.Series(_closing_dates(ordered, history)).groupby(ordered["owner_id"]).max().to_numpy()
    has_expired = np.isin(trades["exit"], (Exit.EXPIRY, Exit.NO_DATA))

    return pd.DataFrame(
        {
            "symbol": history.listings.underlyings.symbol.loc[trades["entry_underlying_id"]].to_numpy(),
            "entry_date": dates[trades["entry_day"]],
            "exit_date": np.where(has_expired, last_leg_ends, dates[trades["last_day"]]),
            "exit_reason": _EXIT_NAMES[trades["exit"]],
            "days_held": trades["days_held"],
            "net_debit": trades["net_debit"],
            "margin": trades["entry_margin"],
            "hedge_pnl": by_trade(hedges["owner_id"], hedges["pnl"]),
            "gross_pnl": gross_pnl,
            "charges": charges,
            "slippage": slippage,
            "net_pnl": gross_pnl - charges - slippage,
            "lots": trades["lots"],
            "rule_name": pd.array(np.array(rule_names, object)[trades["rule_id"]], dtype="str"),
            "entry_spot": history.market.underlyings["spot"][trades["entry_underlying_id"]],
            "entry_vol": trades["entry_vol"],
        }
    )


def legs_table(outcome: Outcome, history: History) -> pd.DataFrame:
    """Without the hedges. A leg's `trade` is its trade's id, and its `ratio` is its lots for each of the trade's."""
    legs = outcome.legs[outcome.legs["spec_index"] != HEDGE]
    is_shares = legs["type"] == ContractType.SHARES
    expiry = history.market.listings["expiry"][legs["entry_listing_id"]].astype("M8[D]")
    lots = np.abs(legs["entry_quantity"]) / history.market.listings["lot_size"][legs["entry_listing_id"]]

    # After a split or a dividend, the exit is restated in the terms of the entry, so that the profit follows from both.
    is_restated = (legs["quantity"] != legs["entry_quantity"]) | is_shares | (legs["type"] == ContractType.FUTURE)
    restated_price = (legs["entry_price"] + legs["pnl"] / legs["entry_quantity"]).round(8)

    return pd.DataFrame(
        {
            "trade": legs["owner_id"],
            "type": type_names(legs["type"]),
            "expiry": pd.Series(expiry).mask(is_shares),
            "strike": legs["entry_strike"],
            "quantity": legs["entry_quantity"],
            "entry_price": legs["entry_price"],
            "exit_price": np.where(is_restated, restated_price, legs["price"]),
            "exit_strike": legs["strike"],
            "exit_quantity": legs["quantity"],
            "dividends": legs["dividends"],
            "is_exit_modelled": legs["is_modelled"],
            "opened": history.dates.astype("M8[s]")[legs["entry_day"]],
            "closed": _closing_dates(legs, history),
            "closed_by": _EXIT_NAMES[legs["exit"]],
            "ratio": lots / outcome.trades["lots"][legs["owner_id"]],
        }
    )


def equity_table(run: Run, history: History, first_day: int) -> pd.DataFrame:
    """A row for each day from the first that was asked for."""
    days = run.account.days
    equity = run.net_pnl.cumsum()
    table = pd.DataFrame(
        {
            "trade_date": history.dates.astype("M8[s]"),
            "gross_pnl": days["pnl"],
            "charges": days["charges"],
            "slippage": days["slippage"],
            "net_pnl": run.net_pnl,
            "equity": equity,
            "drawdown": drawdowns_of(equity),
            "margin_and_debit": days["tied_up"],
            "open_trades": days["open_trades"],
            "interest": days["interest"],
            **{name: days[name] for name in BY_GREEK},
            "other_pnl": days["pnl"] - sum(days[name] for name in BY_GREEK),
        }
    )
    return table[first_day:].reset_index(drop=True)


def months_table(equity: pd.DataFrame) -> pd.DataFrame:
    """Net P&L, with a row a year and a column a month; NaN where no day is loaded."""
    dates = equity.trade_date.dt
    by_month = equity.net_pnl.groupby([dates.year.rename("year"), dates.month]).sum()
    table = by_month.unstack().reindex(columns=range(1, 13)).set_axis(list(MONTHS), axis="columns")
    return table.assign(total=table.sum(axis="columns")).reset_index()


def _closing_dates(legs: Records, history: History) -> Any:
    """The day of each leg's last mark, or that of its expiry if that came first."""
    marked_on = history.sessions.dates[legs["exit_day"]]
    ends_on = history.market.ends["date"][legs["series_id"]]
    dates = np.where(legs["type"] == ContractType.SHARES, marked_on, np.minimum(marked_on, ends_on))
    return dates.astype("M8[D]").astype("M8[s]")
