"""A finished run as frames: its trades, their legs, its days and its months."""

import numpy as np
import pandas as pd

from analytics.backtests import records
from analytics.positions.records import FUTURE, SHARES, TYPES
from pipelines.market.calendar import MONTHS
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.running import Run


def trades_and_legs(run: Run, history: History) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In the order in which they were opened. A leg's `trade` is its row among the trades."""
    (trades, all_legs), dates = run.finished, history.dates.astype("M8[s]")
    numbers = np.concatenate(run.fills)["trade"]
    charges, slippage = (np.bincount(numbers, each, len(trades)) for each in np.concatenate(run.costs, axis=1))
    is_hedge = all_legs["place"] == records.HEDGE
    legs = all_legs[~is_hedge]
    gross, of_hedge = (
        np.bincount(all_legs["trade"], all_legs["earned"] * each, len(trades)) for each in (True, is_hedge)
    )
    # A trade whose contracts all expired in a hole ended then, though the next loaded day is the first to know.
    last_days = np.where(
        legs["type"] == SHARES, history.days.dates[legs["exit_day"]], history.market.ends["end"][legs["series"]]
    )
    ends = pd.Series(last_days).groupby(legs["trade"]).max().to_numpy().astype("M8[D]")
    is_unseen = np.isin(trades["exit"], (records.EXPIRY, records.NO_DATA))
    exit_dates = np.where(is_unseen, np.minimum(ends, dates[trades["exit_day"]]), dates[trades["exit_day"]])
    table = pd.DataFrame(
        {
            "symbol": history.listings.underlyings.symbol.to_numpy()[trades["entry_underlying"]],
            "entry_date": dates[trades["entry_day"]],
            "exit_date": exit_dates,
            "exit_reason": np.array(records.EXITS)[trades["exit"]],
            "days_held": trades["days_held"],
            "net_debit": trades["net_debit"],
            "margin": trades["entry_margin"],
            "hedge_pnl": of_hedge,
            "gross_pnl": gross,
            "charges": charges,
            "slippage": slippage,
            "net_pnl": gross - charges - slippage,
            "lots": trades["lots"],
        }
    )
    # After a split or a dividend, the exit is restated in the terms of the entry, so that the profit follows from both.
    is_restated = (legs["quantity"] != legs["entry_quantity"]) | (legs["type"] >= FUTURE)
    restated = (legs["entry_price"] + legs["earned"] / legs["entry_quantity"]).round(8)
    of_legs = {
        "trade": legs["trade"],
        "type": np.array(TYPES)[legs["type"]],
        "expiry": pd.Series(history.market.series["expiry"][legs["entry_row"]].astype("M8[D]")).mask(
            legs["type"] == SHARES
        ),
        "strike": legs["entry_strike"],
        "quantity": legs["entry_quantity"],
        "entry_price": legs["entry_price"],
        "exit_price": np.where(is_restated, restated, legs["price"]),
        "exit_strike": legs["strike"],
        "exit_quantity": legs["quantity"],
        "dividends": legs["dividends"],
        "is_exit_modelled": legs["is_modelled"],
        "opened": dates[legs["entry_day"]],
        "closed": np.minimum(last_days.astype("M8[D]"), dates[legs["exit_day"]]),
        "closed_by": np.array(records.EXITS)[legs["exit"]],
    }
    return table, pd.DataFrame(of_legs)


def equity_of(run: Run, history: History, first_day: int) -> pd.DataFrame:
    equity = run.net_pnl.cumsum()
    columns = {
        "trade_date": history.dates.astype("M8[s]"),
        "gross_pnl": run.book.pnl,
        "charges": run.daily_costs[0],
        "slippage": run.daily_costs[1],
        "net_pnl": run.net_pnl,
        "equity": equity,
        "drawdown": np.maximum.accumulate(equity.clip(0)) - equity,
        "margin_and_debit": run.book.tied_up,
        "open_trades": run.book.open_trades,
    }
    return pd.DataFrame(columns)[first_day:].reset_index(drop=True)


def months_of(equity: pd.DataFrame) -> pd.DataFrame:
    """Net P&L, with a row a year and a column a month; NaN where no day is loaded."""
    dates = equity.trade_date.dt
    table = (
        equity.net_pnl.groupby([dates.year.rename("year"), dates.month]).sum().unstack().reindex(columns=range(1, 13))
    )
    return table.set_axis(list(MONTHS), axis="columns").assign(total=table.sum(axis="columns")).reset_index()
