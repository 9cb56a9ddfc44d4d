"""How long a backtest's trades would have lasted, had luck not ended them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.backtests.rules import Exit, Timing
from analytics.numerics.arrays import Integers
from analytics.positions.layout import Records
from analytics.positions.records import ContractType
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.outcome import Outcome

LIMITS = (Exit.STOP, Exit.TRAIL, Exit.TARGET)
# These depend on more than a simulated path holds.
LEFT_OUT = (Exit.ROLL, Exit.CONDITION, Exit.ORDER, Exit.MARGIN_CALL)

_ENDLESS = 10**6  # sessions


class Lifetimes(NamedTuple):
    # By trade id: the day on which the calendar would have ended it. That may be just past the last loaded day.
    last_planned_days: Integers
    limits_that_acted: list[set[Exit]]  # by rule id, among the LIMITS and the leg stop


def lifetimes_of(rules: Records, outcome: Outcome, history: History) -> Lifetimes:
    planned = np.empty(len(outcome.trades), np.int64)
    for rule_id, rule in enumerate(rules):
        is_of_rule = outcome.trades["rule_id"] == rule_id
        planned[is_of_rule] = _last_planned_by(rule, outcome.trades[is_of_rule], history)
    return Lifetimes(last_planned_days=planned, limits_that_acted=_limits_that_acted(len(rules), outcome, planned))


def _last_planned_by(rule: np.void, trades: Records, history: History) -> Integers:
    day_count = len(history.dates)
    if rule["timing"] == Timing.BY_FUNCTION:
        return np.full(len(trades), day_count)

    listings = history.market.listings
    ends = history.market.ends["date"][trades["first_series_id"]]
    last_days = np.minimum(history.sessions.dates.searchsorted(ends), trades["entry_day"] + rule["max_days"])
    if rule["exit_sessions"] > 0:
        # The first listing of each series that is near enough to its expiry. Listings are in the order of their days.
        due_ids = np.flatnonzero(listings["trading_days"] <= rule["exit_sessions"])
        due_days = pd.Series(history.days_of_listings[due_ids]).groupby(listings["series_id"][due_ids]).min()
        last_days = np.fmin(last_days, due_days.reindex(trades["first_series_id"]).to_numpy())
    planned: Integers = np.clip(last_days, trades["last_day"], day_count).astype(np.int64)
    return planned


def _limits_that_acted(rule_count: int, outcome: Outcome, last_planned_days: Integers) -> list[set[Exit]]:
    """A limit did not act on a trade that would have ended anyway."""
    trades = outcome.trades
    cut_short = trades[trades["last_day"] < last_planned_days]
    with_leg_stops = trades[outcome.stopped_legs["owner_id"]]
    by_rule = []
    for rule_id in range(rule_count):
        acted = {limit for limit in LIMITS if limit in cut_short["exit"][cut_short["rule_id"] == rule_id]}
        if rule_id in with_leg_stops["rule_id"]:
            acted.add(Exit.LEG_STOP)
        by_rule.append(acted)
    return by_rule


def sessions_held(
    legs: Records, rules: Records, outcome: Outcome, lifetimes: Lifetimes, history: History, *, holds_on: bool
) -> Integers:
    """For how many sessions a simulation holds each leg, unless its own limits end it sooner.

    A leg whose exit is LEFT_OUT ends when it really did. With `holds_on`, it is kept for as long as the calendar
    allows, but not beyond its rule's next trade there, which would otherwise be held on top of it.
    """
    trades = outcome.trades
    planned = lifetimes.last_planned_days.clip(max=len(history.dates) - 1)
    last_days = np.where(np.isin(trades["exit"], (*LIMITS, Exit.LEG_STOP)), planned, trades["last_day"])
    if holds_on:
        team_ids = rules["team_id"][trades["rule_id"]]
        next_entries = pd.Series(trades["entry_day"]).groupby([trades["company_id"], team_ids]).shift(-1).to_numpy()
        until_next = np.fmin(planned, np.maximum(next_entries, trades["last_day"])).astype(np.int64)
        last_days = np.where(np.isin(trades["exit"], LEFT_OUT), until_next, last_days)

    last_days = last_days[legs["owner_id"]]
    # Shares that a delivery took away were not there to be held on.
    has_own_end = (legs["type"] == ContractType.SHARES) & (legs["exit"] == Exit.EXPIRY)
    if not holds_on:
        has_own_end |= np.isin(legs["exit"], LEFT_OUT)
    last_days = np.where(has_own_end, legs["exit_day"], last_days)

    sessions = history.session_numbers[last_days] - history.session_numbers[legs["entry_day"]]
    # A session that the calendar did not foresee must not leave a contract unexpired.
    ends = history.market.ends["date"][legs["series_id"]]
    has_expired = (legs["type"] != ContractType.SHARES) & (history.sessions.dates[last_days] >= ends)
    return np.where(has_expired, _ENDLESS, sessions)
