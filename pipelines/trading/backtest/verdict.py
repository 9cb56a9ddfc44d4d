"""Whether a result shows an edge. Two tests must agree, since each is blind where the other sees.

Resampling the days cannot show a loss that has not happened yet. Simulating fair prices can, but it knows little of
moves in implied vol. And both must still agree if the stops that filled on gaps are filled by a harsher rule.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from analytics.backtests.account import HEDGE
from analytics.backtests.fair_prices import RARE, chance_if_fair
from analytics.backtests.rules import Exit
from analytics.numerics.arrays import Flags, Floats
from analytics.positions.layout import Records
from analytics.positions.records import ContractType
from analytics.series.bootstrap import interval_of_sum
from pipelines.trading.backtest.fair_market import fair_markets, is_riskless
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.lifetimes import LEFT_OUT
from pipelines.trading.backtest.outcome import Outcome
from pipelines.trading.backtest.running import Run

FEWEST_TRADES = 30  # With fewer, one lucky spell in the market can pass both tests.


class Finding(Enum):
    """An edge, or the first reason why none is claimed."""

    EDGE = auto()
    NO_TRADES = auto()
    RISKLESS = auto()
    TOO_FEW_DAYS = auto()
    INTERVAL_REACHES_ZERO = auto()
    NO_IMPLIED_VOL = auto()
    COULD_BE_LUCK = auto()
    TOO_FEW_TRADES = auto()
    RESTS_ON_GAPS = auto()
    SELLS_SHARES_SHORT = auto()


class Verdict(NamedTuple):
    finding: Finding
    low: float | None  # the ends of the 95% interval of net P&L less interest; None with too few days
    high: float | None
    chance_if_fair: float | None  # None with no trade, with no risk, or with no implied vol for any trade
    left_out: list[Exit]  # the ways of ending a leg that the simulation could not follow
    untested_trades: int = 0  # that the simulation leaves out, because they had no implied vol

    @property
    def has_edge(self) -> bool:
        return self.finding == Finding.EDGE


def judge(run: Run, outcome: Outcome, history: History, is_judged: Flags, first_day: int = 0) -> Verdict:
    """Of the P&L of the days that `is_judged` marks, and of the trades that were opened from `first_day` on."""
    daily_pnl = run.excess_pnl[is_judged]
    low, high = interval(run, daily_pnl)
    with_hedges = outcome.legs[outcome.trades["entry_day"][outcome.legs["owner_id"]] >= first_day]
    legs = with_hedges[with_hedges["spec_index"] != HEDGE]
    left_out = [reason for reason in LEFT_OUT if (legs["exit"] == reason).any()]
    if len(legs) == 0:
        return Verdict(Finding.NO_TRADES, low=low, high=high, chance_if_fair=None, left_out=left_out)
    if is_riskless(legs):
        return Verdict(Finding.RISKLESS, low=low, high=high, chance_if_fair=None, left_out=left_out)

    has_vol = legs["entry_vol"] > 0
    untested_ids = np.unique(legs["owner_id"][~has_vol])
    tested_with_hedges = with_hedges[~np.isin(with_hedges["owner_id"], untested_ids)]
    tested = tested_with_hedges[tested_with_hedges["spec_index"] != HEDGE]
    markets = fair_markets(tested, run.rules.records, outcome, history) if len(tested) else []
    pnl = tested_with_hedges["pnl"].sum()
    chance = max((chance_if_fair(market, pnl) for market in markets), default=None)

    def survives_gaps() -> bool:
        gap_losses = np.bincount(outcome.legs["exit_day"], outcome.legs["gap_loss"], len(is_judged))[is_judged]
        if not gap_losses.any():
            return True
        harsher_low, _ = interval(run, daily_pnl - gap_losses)
        harsher_pnl = pnl - tested["gap_loss"].sum()
        return (harsher_low or 0) > 0 and all(chance_if_fair(market, harsher_pnl) < RARE for market in markets)

    if low is None:
        finding = Finding.TOO_FEW_DAYS
    elif low <= 0:
        finding = Finding.INTERVAL_REACHES_ZERO
    elif chance is None:
        finding = Finding.NO_IMPLIED_VOL
    elif chance >= RARE:
        finding = Finding.COULD_BE_LUCK
    elif has_too_few_trades(tested):
        finding = Finding.TOO_FEW_TRADES
    elif not survives_gaps():
        finding = Finding.RESTS_ON_GAPS
    elif sells_shares_short(legs):
        finding = Finding.SELLS_SHARES_SHORT
    else:
        finding = Finding.EDGE
    return Verdict(
        finding, low=low, high=high, chance_if_fair=chance, left_out=left_out, untested_trades=len(untested_ids)
    )


def has_too_few_trades(legs: Records) -> bool:
    """A function may keep one trade going for years, so each day on which a trade opened legs counts as a trade."""
    openings = legs[legs["spec_index"] != HEDGE][["owner_id", "entry_day"]]
    return len(set(openings.tolist())) < FEWEST_TRADES


def sells_shares_short(legs: Records) -> bool:
    return bool(((legs["type"] == ContractType.SHARES) & (legs["entry_quantity"] < 0)).any())


def interval(run: Run, daily_pnl: Floats) -> tuple[float | None, float | None]:
    """Days are linked for as long as a trade is held. Symbols move together, so whole days are drawn."""
    if run.trade_count == 0:
        return None, None
    mean_days_held = run.account.days["open_trades"].sum() / run.trade_count
    return interval_of_sum(daily_pnl, mean_days_held) or (None, None)
