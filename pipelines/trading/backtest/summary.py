"""The figures of a whole backtest."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.backtests import records
from analytics.numerics.arrays import Floats
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.scenarios import tail_of
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import Run
from pipelines.trading.backtest.verdict import interval, judge

THIN_VOLUME = 100  # contracts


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
    impact: float  # among the slippage
    chance_if_fair: float | None  # of this gross P&L or more, had the options been fairly priced
    has_edge: bool  # That chance is under 2.5%, and the interval of net P&L is above 0.
    losing_trades: int  # of the closed ones, before costs
    return_on_mean_margin: float | None
    tradable_days: int  # The intervals, means and annual figures cover only these.
    unknown_days: int  # the days, counted for each symbol, on which the condition for entry was unknown
    trades_cut_to_volume: int  # with --capital or --notional
    trades_over_volume: int  # with --lots
    overlapping_trades: int  # opened while the same symbol had another
    leg_stops: int
    thin_leg_stops: int  # on a day when so few contracts traded that the high may be a stray print


def summarise(run: Run, history: History, trades: pd.DataFrame, equity: pd.DataFrame, rule: Rule) -> Summary:
    cues, legs = history.cues_for(rule), run.finished[1]
    stopped = legs[legs["exit"] == records.LEG_STOP]
    could_trade = equity.trade_date.isin(history.listings.underlyings.trade_date[cues.is_tradable])
    active = equity[could_trade | (equity.open_trades > 0) | (equity.open_trades.shift(fill_value=0) > 0)]
    days = active if len(active) else equity
    daily, is_closed, sizes = days.net_pnl.to_numpy(), trades.exit_reason != "open", run.finished[0]
    net, peak, mean = float(daily.sum()), float(days.margin_and_debit.max()), float(days.margin_and_debit.mean())
    verdict, (gross_low, gross_high) = judge(run, history, daily), interval(run, days.gross_pnl.to_numpy())
    closed, company = trades.net_pnl[is_closed], sizes["company"]
    at_peaks = np.flatnonzero(np.concatenate([[True], equity.drawdown < 1e-6, [True]]))
    downside = math.sqrt(np.mean(daily.clip(max=0) ** 2))
    return Summary(
        trades=len(trades),
        open_trades=len(trades) - len(closed),
        net_pnl=net,
        **{name: float(equity[name].sum()) for name in ("gross_pnl", "charges", "slippage")},
        expiry_charges=run.expiry_charges,
        net_pnl_low=verdict.low,
        net_pnl_high=verdict.high,
        gross_pnl_low=gross_low,
        gross_pnl_high=gross_high,
        peak_margin_and_debit=peak,
        mean_margin_and_debit=mean,
        return_on_margin=_ratio(net, peak),
        annual_return_on_margin=_ratio(daily.mean() * TRADING_DAYS_PER_YEAR, peak),
        return_on_capital=_ratio(net, rule.capital or 0),
        sharpe=sharpe_of(daily),
        sortino=_ratio(daily.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), downside),
        max_drawdown=float(equity.drawdown.max()),
        longest_drawdown_days=int(np.diff(at_peaks).max() - 1),
        win_rate=_ratio((closed > 0).sum(), len(closed)),
        worst_trade=float(trades.net_pnl.min()) if len(trades) else None,
        tail_loss=tail_of(daily, np.full(len(daily), 1 / len(daily)), 0.95).es,
        modelled_fill_share=_ratio(run.modelled_fills, run.fill_count),
        skipped={why: count for why, count in zip(records.REFUSALS, run.book.refusals.tolist(), strict=True) if count},
        impact=run.impact,
        chance_if_fair=verdict.chance_if_fair,
        has_edge=verdict.has_edge,
        losing_trades=int((trades.gross_pnl[is_closed] < 0).sum()),
        return_on_mean_margin=_ratio(net, mean),
        tradable_days=len(active),
        unknown_days=int(cues.is_entry_unknown.sum()),
        trades_cut_to_volume=int((sizes["lots"] < sizes["lots_wanted"]).sum()),
        trades_over_volume=int((sizes["lots"] > sizes["lots_of_volume"]).sum()),
        leg_stops=len(stopped),
        thin_leg_stops=int((stopped["volume"] < THIN_VOLUME).sum()),
        overlapping_trades=int(
            (trades.entry_date < trades.exit_date.groupby(company).cummax().groupby(company).shift()).sum()
        ),
    )


def sharpe_of(daily: Floats) -> float | None:
    """With no interest taken off, since margin can be pledged in what earns it."""
    return _ratio(daily.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), daily.std(ddof=1)) if len(daily) > 1 else None


def _ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom > 0 else None
