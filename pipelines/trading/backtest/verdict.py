"""Whether a result shows an edge. Two tests must agree, since each is blind where the other sees.

Resampling the days cannot show a loss that has not happened yet. Simulating fair prices can, but it knows nothing of
moves in implied vol.
"""

from typing import NamedTuple

import numpy as np

from analytics.backtests import fair_prices, records
from analytics.backtests.fair_prices import BET, BET_LEG
from analytics.numerics.arrays import Floats
from analytics.positions.records import FUTURE, SHARES, as_records
from analytics.series.bootstrap import interval_of_sum
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.running import Run

RARE = 0.025  # as for one end of the 95% interval
FEW_LOSSES = 5
_BY_ITS_LUCK = (records.STOP, records.TARGET, records.TRAIL, records.LEG_STOP, records.ORDER)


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
    (trades, every), market, dates, rule = run.finished, history.market, history.days.dates, run.plan.rule
    every = every[trades["entry_day"][every["trade"]] >= first_day]
    held = every[every["place"] != records.HEDGE]
    if not len(held) or not (held["entry_vol"] > 0).all():
        return None
    # The legs of one trade that were opened on one day are a bet.
    starts = np.flatnonzero(np.diff(held["trade"] * len(dates) + held["entry_day"], prepend=-1))
    series, own, entry_day = market.series[held["entry_row"]], trades[held["trade"][starts]], held["entry_day"][starts]
    underlyings = market.underlyings[history.listings.rows.underlying.to_numpy()[held["entry_row"][starts]]]
    # When a limit or an order ended a trade is part of its luck, so the simulation does not take that day from it.
    longest = np.minimum(own["entry_day"] + (rule["days"][0] if rule["days"][0] > 0 else len(dates)), len(dates) - 1)
    last_day = np.where(np.isin(own["exit"], _BY_ITS_LUCK), longest, own["exit_day"])
    expiry = np.where(held["type"] == SHARES, dates[last_day].repeat(np.diff([*starts, len(held)])), series["expiry"])
    bets = {
        "entry": dates[entry_day],
        "horizon": np.minimum(dates[last_day], np.minimum.reduceat(expiry, starts)),
        "first_leg": starts,
        "stop_leg": [*starts[1:], len(held)],
        "vol": own["entry_vol"],
        "lot_size": series["lot_size"][starts],
        **{name: own[name] for name in ("company", "premium")},
        **{name: underlyings[name] for name in ("spot", "is_index")},
    }
    legs = {
        "type": held["type"],
        "days": np.where(held["type"] == SHARES, 365, series["calendar_days"]),
        "years": np.where(held["type"] == SHARES, 1, series["years"]),
        "forward": np.where(held["type"] < FUTURE, series["forward"], held["entry_price"]),
        "rate": series["rate"],
        **{name: held[f"entry_{name}"] for name in ("strike", "quantity", "price", "vol")},
    }
    sold = as_records(BET, len(starts), bets), as_records(BET_LEG, len(held), legs)
    return fair_prices.chance_if_fair(*sold, dates, rule, every["earned"].sum())
