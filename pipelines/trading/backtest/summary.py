"""The figures of a whole backtest."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.backtests import records
from analytics.numerics.arrays import Floats
from analytics.series.bootstrap import interval_of_sum
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.scenarios import tail_of
from pipelines.trading.backtest.running import Run


@dataclass(frozen=True)
class Summary:
    """Money is in rupees. Losses and the drawdown are positive; the worst trade is its own P&L."""

    trades: int
    open_trades: int  # among them, marked at the last close and not yet charged for an exit
    net_pnl: float
    gross_pnl: float
    charges: float
    slippage: float
    expiry_charges: float  # among the charges: those on exercise and delivery
    net_pnl_low: float | None  # the ends of its 95% interval; None with too few days
    net_pnl_high: float | None
    gross_pnl_low: float | None
    gross_pnl_high: float | None
    peak_margin_and_debit: float  # the most that was tied up
    mean_margin_and_debit: float
    return_on_margin: float | None  # net P&L over the peak
    annual_return_on_margin: float | None  # the same for 252 days, uncompounded
    return_on_capital: float | None
    sharpe: float | None
    sortino: float | None
    max_drawdown: float
    longest_drawdown_days: int
    win_rate: float | None  # of the closed trades
    worst_trade: float | None
    tail_loss: float  # the mean of the worst twentieth of days
    modelled_fill_share: float | None
    skipped: dict[str, int]  # the trades that could not be opened, by reason


def summarise(run: Run, trades: pd.DataFrame, equity: pd.DataFrame, capital: float | None) -> Summary:
    daily, closed = equity.net_pnl.to_numpy(), trades.net_pnl[trades.exit_reason != "open"]
    net, peak = float(daily.sum()), float(equity.margin_and_debit.max())
    (low, high), (gross_low, gross_high) = interval(run, daily), interval(run, equity.gross_pnl.to_numpy())
    at_peaks = np.flatnonzero(np.concatenate([[True], equity.drawdown < 1e-6, [True]]))
    downside = math.sqrt(np.mean(daily.clip(max=0) ** 2))
    return Summary(
        trades=len(trades),
        open_trades=len(trades) - len(closed),
        net_pnl=net,
        **{name: float(equity[name].sum()) for name in ("gross_pnl", "charges", "slippage")},
        expiry_charges=run.expiry_charges,
        net_pnl_low=low,
        net_pnl_high=high,
        gross_pnl_low=gross_low,
        gross_pnl_high=gross_high,
        peak_margin_and_debit=peak,
        mean_margin_and_debit=float(equity.margin_and_debit.mean()),
        return_on_margin=_ratio(net, peak),
        annual_return_on_margin=_ratio(daily.mean() * TRADING_DAYS_PER_YEAR, peak),
        return_on_capital=_ratio(net, capital or 0),
        sharpe=sharpe_of(daily),
        sortino=_ratio(daily.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), downside),
        max_drawdown=float(equity.drawdown.max()),
        longest_drawdown_days=int(np.diff(at_peaks).max() - 1),
        win_rate=_ratio((closed > 0).sum(), len(closed)),
        worst_trade=float(trades.net_pnl.min()) if len(trades) else None,
        tail_loss=tail_of(daily, np.full(len(daily), 1 / len(daily)), 0.95).es,
        modelled_fill_share=_ratio(run.modelled_fills, run.fill_count),
        skipped={why: count for why, count in zip(records.REFUSALS, run.book.refusals.tolist(), strict=True) if count},
    )


def interval(run: Run, daily: Floats) -> tuple[float | None, float | None]:
    """Days are linked for as long as a trade is held. Symbols move together, so whole days are drawn."""
    trades = run.book.counts[records.NUMBERED]
    return (interval_of_sum(daily, run.book.open_trades.sum() / trades) if trades else None) or (None, None)


def sharpe_of(daily: Floats) -> float | None:
    """With no interest taken off, since margin can be pledged in what earns it."""
    return _ratio(daily.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), daily.std(ddof=1)) if len(daily) > 1 else None


def _ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom > 0 else None
