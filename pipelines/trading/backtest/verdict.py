"""Whether a result shows an edge. Two tests must agree, since each is blind where the other sees.

Resampling the days cannot show a loss that has not happened yet. Simulating fair prices can, but it knows nothing of
moves in implied vol.
"""

from typing import NamedTuple

import numpy as np

from analytics.backtests import fair_prices
from analytics.backtests.account import HEDGE
from analytics.backtests.fair_prices import FAIR_LEG, FAIR_TRADE
from analytics.backtests.rules import Exit
from analytics.numerics.arrays import Floats
from analytics.positions.layout import Records, as_records
from analytics.positions.records import ContractType
from analytics.series.bootstrap import interval_of_sum
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.outcome import Outcome
from pipelines.trading.backtest.running import Run

RARE = 0.025  # as for one end of the 95% interval
FEW_LOSSES = 5
_EXITS_BY_LUCK = (Exit.STOP, Exit.TARGET, Exit.TRAIL, Exit.LEG_STOP, Exit.ORDER)


class Verdict(NamedTuple):
    low: float | None  # the ends of net P&L's 95% interval; None with too few days
    high: float | None
    chance_if_fair: float | None  # None with no trade, or with one that had no implied vol

    @property
    def has_edge(self) -> bool:
        is_above_zero = self.low is not None and self.low > 0
        return is_above_zero and self.chance_if_fair is not None and self.chance_if_fair < RARE


def judge(run: Run, outcome: Outcome, history: History, daily_pnl: Floats, first_day: int = 0) -> Verdict:
    """Of those days' net P&L, and of the trades that were opened from `first_day` on."""
    low, high = interval(run, daily_pnl)
    return Verdict(low=low, high=high, chance_if_fair=_chance_if_fair(run, outcome, history, first_day))


def interval(run: Run, daily_pnl: Floats) -> tuple[float | None, float | None]:
    """Days are linked for as long as a trade is held. Symbols move together, so whole days are drawn."""
    if run.trade_count == 0:
        return None, None
    mean_days_held = run.account.days["open_trades"].sum() / run.trade_count
    return interval_of_sum(daily_pnl, mean_days_held) or (None, None)


def _chance_if_fair(run: Run, outcome: Outcome, history: History, first_day: int) -> float | None:
    with_hedges = outcome.legs[outcome.trades["entry_day"][outcome.legs["owner_id"]] >= first_day]
    legs = with_hedges[with_hedges["spec_index"] != HEDGE]
    if len(legs) == 0 or not (legs["entry_vol"] > 0).all():
        return None
    rule = run.rules.records[:1]
    trades = _fair_trades(legs, outcome, history, rule["max_days"][0])
    pnl = with_hedges["pnl"].sum()
    return fair_prices.chance_if_fair(trades, _fair_legs(legs, history), history.sessions.dates, rule, pnl)


def _fair_trades(legs: Records, outcome: Outcome, history: History, max_days: float) -> Records:
    """The legs of one trade that were opened on one day are simulated together."""
    dates = history.sessions.dates
    is_first = np.ones(len(legs), np.bool_)
    is_first[1:] = (np.diff(legs["owner_id"]) != 0) | (np.diff(legs["entry_day"]) != 0)
    first_ids = np.flatnonzero(is_first)
    first_legs = legs[first_ids]
    trades = outcome.trades[first_legs["owner_id"]]
    underlying_ids = history.listings.rows.underlying_id.loc[first_legs["entry_listing_id"]].to_numpy()
    underlyings = history.market.underlyings[underlying_ids]

    # When a limit or an order ended a trade is part of its luck, so the simulation does not take that day from it.
    latest_days = np.minimum(trades["entry_day"] + max_days, len(dates) - 1).astype(np.int64)
    last_days = np.where(np.isin(trades["exit"], _EXITS_BY_LUCK), latest_days, trades["last_day"])
    expiries = history.market.listings["expiry"][legs["entry_listing_id"]]
    expiries[legs["type"] == ContractType.SHARES] = dates[-1]

    return as_records(
        FAIR_TRADE,
        len(first_ids),
        company_id=trades["company_id"],
        entry_date=dates[first_legs["entry_day"]],
        horizon_date=np.minimum(dates[last_days], np.minimum.reduceat(expiries, first_ids)),
        first_leg=first_ids,
        stop_leg=np.append(first_ids[1:], len(legs)),
        premium=trades["premium"],
        vol=trades["entry_vol"],
        spot=underlyings["spot"],
        lot_size=history.market.listings["lot_size"][first_legs["entry_listing_id"]],
        is_index=underlyings["is_index"],
    )


def _fair_legs(legs: Records, history: History) -> Records:
    """Shares have no expiry, and a year stands in for one."""
    listings = history.market.listings[legs["entry_listing_id"]]
    is_shares = legs["type"] == ContractType.SHARES
    is_linear = is_shares | (legs["type"] == ContractType.FUTURE)
    return as_records(
        FAIR_LEG,
        len(legs),
        type=legs["type"],
        calendar_days=np.where(is_shares, 365, listings["calendar_days"]),
        years=np.where(is_shares, 1.0, listings["years"]),
        strike=legs["entry_strike"],
        quantity=legs["entry_quantity"],
        price=legs["entry_price"],
        vol=legs["entry_vol"],
        forward=np.where(is_linear, legs["entry_price"], listings["forward"]),
        rate=listings["rate"],
    )
