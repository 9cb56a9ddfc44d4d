"""The figures of a whole backtest."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.account import StopFill
from analytics.backtests.rules import Delivery, Exit
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.records import Refusal
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.scenarios import tail_of
from pipelines.common.settings import Settings
from pipelines.trading.backtest.costs import has_deliveries
from pipelines.trading.backtest.drawdowns import largest_drawdown, longest_drawdown
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.verdict import Verdict, interval

THIN_VOLUME = 100  # contracts
_DELIVERY_NAMES = {Delivery.SETTLE_IN_CASH: "cash", Delivery.KEEP_SHARES: "shares"}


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
    net_pnl_low: float | None  # the ends of its 95% interval once interest is taken off; None with too few days
    net_pnl_high: float | None
    gross_pnl_low: float | None
    gross_pnl_high: float | None
    peak_margin_and_debit: float  # the most that was tied up
    mean_margin_and_debit: float
    return_on_margin: float | None  # net P&L over the peak
    annual_return_on_margin: float | None  # the same for 252 days, uncompounded
    return_on_capital: float | None  # net P&L over the capital, even if that could not have carried the trades
    sharpe: float | None  # This and the next are after interest.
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
    has_edge: bool  # That chance is under 2.5% and the interval is above 0, even if gaps fill worse.
    losing_trades: int  # of the closed ones, before costs
    return_on_mean_margin: float | None
    tradable_days: int  # The intervals, means and annual figures cover only these.
    unknown_days: int  # the days, counted for each symbol, on which the condition for entry was unknown
    trades_cut_to_volume: int  # with --capital or --notional
    trades_over_volume: int  # with --lots
    overlapping_trades: int  # opened while its rule had another in the same symbol
    leg_stops: int
    thin_leg_stops: int  # on a day when so few contracts traded that the high may be a stray print
    delivery: str | None  # Delivered shares were settled in "cash", or kept as "shares". None if none were delivered.
    interest: float  # that the trades' net debits could have earned. It is not taken off `net_pnl`.
    gap_fills: int  # leg stops that filled after the market had opened beyond them
    net_pnl_if_gaps_worse: float  # with those at the option's value at the underlying's open, if that is worse
    break_even_spread: float | None  # So many times the assumed spread would use up the net P&L. None with no profit.
    interest_rate: float  # the mean risk-free rate of those days
    # The next five are None or 0 without a capital.
    annual_return_on_capital: float | None  # None too if the capital could not have carried the trades
    drawdown_on_capital: float | None  # With compounding, it is a share of the equity at its peak.
    days_short_of_margin: int  # on which the equity was less than the trades needed
    margin_calls: int  # the trades that were cut for that
    lost_on: date | None  # the first day on which no equity was left
    # The rest are the days of the largest drawdown, and None if there was none.
    drawdown_start: date | None  # the last day at the peak, or the first day of all if it fell from there
    drawdown_trough: date | None
    drawdown_end: date | None  # the first day back at the peak; None too if it has not got there


def summarise(finished: Finished, verdict: Verdict, settings: Settings) -> Summary:
    run = finished.run
    equity = finished.equity
    trades = finished.trades
    records = finished.outcome.trades
    costs = finished.outcome.costs
    stopped_legs = finished.outcome.stopped_legs
    on_capital = finished.on_capital

    is_judged = finished.is_judged
    daily_pnl = run.net_pnl[is_judged]
    daily_excess = run.excess_pnl[is_judged]
    days = run.account.days[is_judged]
    net_pnl = float(daily_pnl.sum())
    peak_tied_up = float(days["tied_up"].max())
    mean_tied_up = float(days["tied_up"].mean())
    downside = math.sqrt(np.mean(daily_excess.clip(max=0) ** 2))
    spread = float(costs.spread.sum())

    gross_low, gross_high = interval(run, days["pnl"])
    closed = trades[records["exit"] != Exit.OPEN]
    daily_rates = finished.history.market.listings["rate"][finished.history.first_listings]
    team_ids = run.rules.records["team_id"][records["rule_id"]]
    drawdown = largest_drawdown(equity)

    delivery = None
    if has_deliveries(costs, finished.history, settings):
        delivery = _DELIVERY_NAMES[run.rules.records["delivery"][0]]

    return Summary(
        trades=len(trades),
        open_trades=len(trades) - len(closed),
        net_pnl=net_pnl,
        gross_pnl=float(equity.gross_pnl.sum()),
        charges=float(equity.charges.sum()),
        slippage=float(equity.slippage.sum()),
        expiry_charges=float(costs.charges[costs.is_expiry].sum()),
        net_pnl_low=verdict.low,
        net_pnl_high=verdict.high,
        gross_pnl_low=gross_low,
        gross_pnl_high=gross_high,
        peak_margin_and_debit=peak_tied_up,
        mean_margin_and_debit=mean_tied_up,
        return_on_margin=_ratio(net_pnl, peak_tied_up),
        annual_return_on_margin=_ratio(daily_pnl.mean() * TRADING_DAYS_PER_YEAR, peak_tied_up),
        return_on_capital=_ratio(net_pnl, finished.rule_set.capital or 0),
        sharpe=sharpe_of(daily_excess),
        sortino=_ratio(daily_excess.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), downside),
        max_drawdown=float(equity.drawdown.max()),
        longest_drawdown_days=longest_drawdown(equity.drawdown.to_numpy()),
        win_rate=_ratio((closed.net_pnl > 0).sum(), len(closed)),
        worst_trade=float(trades.net_pnl.min()) if len(trades) else None,
        tail_loss=tail_of(daily_pnl, np.full(len(daily_pnl), 1 / len(daily_pnl)), 0.95).es,
        modelled_fill_share=_ratio(costs.fills["is_modelled"].sum(), (~costs.is_expiry).sum()),
        skipped=_skipped_of(run.account.refusals.sum(axis=0)),
        impact=float(np.nansum(costs.impact)),
        chance_if_fair=verdict.chance_if_fair,
        has_edge=verdict.has_edge,
        losing_trades=int((closed.gross_pnl < 0).sum()),
        return_on_mean_margin=_ratio(net_pnl, mean_tied_up),
        tradable_days=int(finished.is_active.sum()),
        unknown_days=sum(int(signals.is_entry_unknown.sum()) for signals in finished.signals),
        trades_cut_to_volume=int((records["lots"] < records["lots_wanted"]).sum()),
        trades_over_volume=int((records["lots"] > records["lots_of_volume"]).sum()),
        overlapping_trades=_overlapping(trades, [records["company_id"], team_ids]),
        leg_stops=len(stopped_legs),
        thin_leg_stops=int((stopped_legs["volume"] < THIN_VOLUME).sum()),
        delivery=delivery,
        interest=float(days["interest"].sum()),
        gap_fills=int((stopped_legs["stop_fill"] == StopFill.ON_GAP).sum()),
        net_pnl_if_gaps_worse=net_pnl - float(stopped_legs["gap_loss"].sum()),
        break_even_spread=_ratio(net_pnl + spread, spread) if net_pnl > 0 else None,
        interest_rate=float(daily_rates[is_judged].mean()),
        annual_return_on_capital=on_capital.annual_return,
        drawdown_on_capital=on_capital.drawdown,
        days_short_of_margin=len(on_capital.short_dates),
        margin_calls=int((records["exit"] == Exit.MARGIN_CALL).sum()),
        lost_on=on_capital.lost_on,
        drawdown_start=drawdown.start,
        drawdown_trough=drawdown.trough,
        drawdown_end=drawdown.end,
    )


def _skipped_of(refusals: Integers) -> dict[str, int]:
    """From a count for each Refusal, to those that are not zero, by name."""
    return {refusal.name.lower(): int(refusals[refusal]) for refusal in Refusal if refusals[refusal]}


def sharpe_of(daily_pnl: Floats) -> float | None:
    """Of P&L less the interest on net debits. Margin bears none, since it can be pledged in what earns it."""
    if len(daily_pnl) < 2:
        return None
    return _ratio(daily_pnl.mean() * math.sqrt(TRADING_DAYS_PER_YEAR), daily_pnl.std(ddof=1))


def _overlapping(trades: pd.DataFrame, keys: list[Any]) -> int:
    last_exit_so_far = trades.exit_date.groupby(keys).cummax()
    last_earlier_exit = last_exit_so_far.groupby(keys).shift()
    return int((trades.entry_date < last_earlier_exit).sum())


def _ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom > 0 else None
