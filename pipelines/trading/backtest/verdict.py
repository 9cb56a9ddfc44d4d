"""Whether a result shows an edge. Two tests must agree, since each is blind where the other sees.

Resampling the days cannot show a loss that has not happened yet. Simulating fair prices can, but it knows nothing of
moves in implied vol.
"""

from typing import NamedTuple

import numpy as np

from analytics.backtests import fair_prices, records
from analytics.backtests.fair_prices import BET, BET_LEG
from analytics.numerics.arrays import Floats
from analytics.positions.records import FUTURE, as_records
from analytics.series.bootstrap import interval_of_sum
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.running import Run

RARE = 0.025  # as for one end of the 95% interval
FEW_LOSSES = 5


class Verdict(NamedTuple):
    low: float | None  # the ends of net P&L's 95% interval; None with too few days
    high: float | None
    chance_if_fair: float | None  # None with no trade, or with one that had no implied vol

    @property
    def has_edge(self) -> bool:
        return self.low is not None and self.low > 0 and self.chance_if_fair is not None and self.chance_if_fair < RARE


def judge(run: Run, history: History, daily: Floats, first_day: int = 0) -> Verdict:
    """Of `daily` net P&L, and of the trades that were opened from `first_day` on."""
    return Verdict(*interval(run, daily), _chance_if_fair(run, history, first_day))


def interval(run: Run, daily: Floats) -> tuple[float | None, float | None]:
    """Days are linked for as long as a trade is held. Symbols move together, so whole days are drawn."""
    trades = run.book.counts[records.NUMBERED]
    return (interval_of_sum(daily, run.book.open_trades.sum() / trades) if trades else None) or (None, None)


def _chance_if_fair(run: Run, history: History, first_day: int) -> float | None:
    trades, held = run.finished()
    trades, held = (each[trades["entry_day"] >= first_day] for each in (trades, held))
    if not len(trades) or not (trades["entry_vol"] > 0).all():
        return None
    market, dates, rule, opened = history.market, history.days.dates, run.plan.rule, held[:, :-1]
    series, underlyings = market.series[opened["entry_row"]], market.underlyings[trades["entry_underlying"]]
    # When a stop or a target ended a trade is part of its luck, so the simulation applies them afresh.
    longest = np.minimum(trades["entry_day"] + (rule["days"][0] if rule["days"][0] > 0 else len(dates)), len(dates) - 1)
    last_day = np.where(np.isin(trades["exit"], (records.STOP, records.TARGET)), longest, trades["exit_day"])
    starts = np.arange(len(trades)) * opened.shape[1]
    bets = {
        "entry": dates[trades["entry_day"]],
        "horizon": np.minimum(dates[last_day], series["expiry"].min(axis=1)),
        "first_leg": starts,
        "stop_leg": starts + opened.shape[1],
        "vol": trades["entry_vol"],
        "lot_size": series["lot_size"][:, 0],
        **{name: trades[name] for name in ("company", "premium")},
        **{name: underlyings[name] for name in ("spot", "is_index")},
    }
    is_option = opened["type"] < FUTURE
    legs = {
        "type": opened["type"],
        "days": series["calendar_days"],
        "vol": np.where(is_option, opened["entry_vol"], trades["entry_vol"][:, None]),
        "forward": np.where(is_option, series["forward"], opened["entry_price"]),
        **{name: opened[f"entry_{name}"] for name in ("strike", "quantity", "price")},
        **{name: series[name] for name in ("years", "rate")},
    }
    flat = as_records(BET_LEG, opened.size, {name: values.ravel() for name, values in legs.items()})
    return fair_prices.chance_if_fair(as_records(BET, len(trades), bets), flat, dates, rule, held["earned"].sum())
