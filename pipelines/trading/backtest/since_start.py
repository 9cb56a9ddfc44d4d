"""What the rules have done since their `start`, on an account of their own. No earlier day is as true a test."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.numerics.arrays import Flags
from pipelines.display.blocks import Block, figures
from pipelines.display.figures import counted, number, rupees
from pipelines.trading.backtest.capital import capital_figures
from pipelines.trading.backtest.drawdowns import drawdowns_of
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.running import Run


@dataclass(frozen=True)
class SinceStart:
    """At a backtest's fills and costs, which may not be the trader's own. Money is in rupees."""

    start: date
    trading_days: int
    trades: int
    net_pnl: float
    max_drawdown: float
    margin_and_debit: float  # at the last close
    equity: float | None  # This and the next two are None without a capital.
    return_on_capital: float | None  # None too if the capital could not have carried the trades
    drawdown_on_capital: float | None


def since_start(run: Run, rule_set: RuleSet, history: History, start: date, trades: int) -> SinceStart | None:
    """None if no day has closed since. A day that is only projected is not counted."""
    is_counted = real_days_since(history, start)
    if not is_counted.any():
        return None
    pnl_so_far = run.net_pnl[is_counted].cumsum()
    net_pnl = float(pnl_so_far[-1])
    on_capital = capital_figures(run, rule_set, history.dates, is_counted)
    capital = rule_set.capital
    return SinceStart(
        start=start,
        trading_days=len(pnl_so_far),
        trades=trades,
        net_pnl=net_pnl,
        max_drawdown=float(drawdowns_of(pnl_so_far).max()),
        margin_and_debit=float(run.account.days["tied_up"][is_counted][-1]),
        equity=capital + net_pnl if capital else None,
        return_on_capital=net_pnl / capital if capital and on_capital.was_possible else None,
        drawdown_on_capital=on_capital.drawdown,
    )


def real_days_since(history: History, start: date) -> Flags:
    """By day."""
    is_counted: Flags = history.dates >= np.datetime64(start)
    if history.is_last_day_projected:
        is_counted[-1] = False
    return is_counted


def since_start_blocks(since: SinceStart) -> list[Block]:
    lines = {
        "Net P&L": rupees(since.net_pnl),
        "  on the capital": None if since.return_on_capital is None else number(since.return_on_capital, "+.1%"),
        "Largest drawdown": rupees(since.max_drawdown),
        "Trades": number(since.trades, ",d"),
        "Equity at the last close": None if since.equity is None else rupees(since.equity),
        "Margin and debit at the last close": rupees(since.margin_and_debit),
    }
    return [
        figures(f"Since the start on {since.start}, {counted(since.trading_days, 'trading day')}", lines),
        "If the rules were fixed before that day, this is their only true test. It uses a backtest's fills, not yours.",
    ]
