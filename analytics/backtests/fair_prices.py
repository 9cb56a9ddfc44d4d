"""What the same trades would have made if their options had been fairly priced.

Each leg's underlying is lognormal at the leg's own implied vol, so every leg breaks even on average, whatever the skew.
All the legs of a company follow one path, and companies share a market factor.
"""

import math
from typing import NamedTuple

import numpy as np

from analytics.backtests.rules import Exit, Hedge, RuleRecord, limit_reached
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.elementary import exp
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import is_option, side_of
from analytics.positions.layout import Records, dtype_of
from analytics.positions.records import ContractType
from analytics.trades.margin import value_and_delta

# On the market factor.
_LOADING_OF_A_SHARE = 0.6
_LOADING_OF_AN_INDEX = 0.95

_VALUATIONS_IN_A_BLOCK = 1_000_000  # of a leg, which bounds the memory too
_MOST_DRAWS_IN_A_BLOCK = 4000
# Drawing stops once so many have done as well (Besag and Clifford 1991), or once a rare result is plain.
_ENOUGH_AS_GOOD = 20
_ENOUGH_DRAWS = 400
_TIE = 0.01  # rupees. A sale that expires worthless earns exactly its premium, so many draws tie with what happened.


class FairTrade:
    """Legs that were opened together."""

    company_id: int
    entry_date: int
    horizon_date: int  # It is held to this day at most.
    first_leg: int  # Its legs run from this id,
    stop_leg: int  # up to this one.
    premium: float  # on which the rule's limits are measured
    vol: float  # of the future in which it is hedged
    spot: float
    lot_size: float
    is_index: bool


class FairLeg:
    """A leg as it was opened."""

    type: ContractType
    calendar_days: int  # to its expiry
    years: float
    strike: float
    quantity: float
    price: float
    vol: float
    forward: float
    rate: float


class _Draw:
    """A trade on one path."""

    pnl: float
    peak_pnl: float
    future_price: float
    hedge_quantity: float
    hedge_pnl: float
    is_limit_reached: bool
    is_closed: bool


FAIR_TRADE = dtype_of(FairTrade)
FAIR_LEG = dtype_of(FairLeg)
_DRAW = dtype_of(_Draw)


class _Steps(NamedTuple):
    """The companies and dates at which a path is needed, by company and then by date."""

    company_id: Integers
    date: Integers
    first: Integers  # each trade's step on the day of its entry
    last: Integers  # and on its horizon


def chance_if_fair(trades: Records, legs: Records, dates: Integers, rule: Records, pnl: float) -> float:
    """The chance of making `pnl` or more before costs. `dates` are the loaded days, and `rule` holds one RuleRecord.

    The draws are fixed.
    """
    has_limit = any(rule[name][0] < math.inf for name in ("stop_rupees", "target_rupees", "trail_rupees"))
    is_daily = has_limit or bool(rule["hedge"][0] != Hedge.NONE)
    steps = _steps_of(trades, dates if is_daily else dates[:0])

    leg_counts = trades["stop_leg"] - trades["first_leg"]
    valuations = leg_counts @ (steps.last - steps.first) if is_daily else leg_counts.sum()
    block = int(np.clip(_VALUATIONS_IN_A_BLOCK / (valuations + len(steps.date)), 1, _MOST_DRAWS_IN_A_BLOCK))

    is_index = np.isin(steps.company_id, trades["company_id"][trades["is_index"]])
    loadings = np.where(is_index, _LOADING_OF_AN_INDEX, _LOADING_OF_A_SHARE)
    market_dates, market_step = np.unique(steps.date, return_inverse=True)
    market_deviations = np.sqrt(np.diff(market_dates, prepend=market_dates[0]))
    days_since_step = np.diff(steps.date, prepend=steps.date[0]).clip(0)
    own_deviations = np.sqrt(days_since_step * (1 - loadings**2))

    random = np.random.default_rng(0)
    totals = np.empty(block)
    draws = 0
    as_good = 0
    while as_good < _ENOUGH_AS_GOOD and draws < _ENOUGH_DRAWS:
        market_paths = (random.standard_normal((block, len(market_dates))) * market_deviations).cumsum(axis=1)
        own_paths = (random.standard_normal((block, len(steps.date))) * own_deviations).cumsum(axis=1)
        paths = np.ascontiguousarray((own_paths + loadings * market_paths[:, market_step]).T)
        _fill_totals(trades, legs, steps, paths, rule, is_daily, totals)
        draws += block
        as_good += int((totals >= pnl - _TIE).sum())
    return (1 + as_good) / (1 + draws)


def _steps_of(trades: Records, dates: Integers) -> _Steps:
    """Each trade's entry and horizon, and those of `dates` that lie between them."""
    # A company and a date make one key, which sorts by both.
    span = int(trades["horizon_date"].max()) + 1
    company_keys = trades["company_id"] * span
    entry_keys = company_keys + trades["entry_date"]
    horizon_keys = company_keys + trades["horizon_date"]

    stops = dates.searchsorted(trades["horizon_date"])
    counts = stops - dates.searchsorted(trades["entry_date"])
    days_between = np.repeat(stops - counts.cumsum(), counts) + np.arange(counts.sum())
    keys_between = np.repeat(company_keys, counts) + dates[days_between]

    keys = np.unique(np.concatenate([entry_keys, horizon_keys, keys_between]))
    return _Steps(
        company_id=keys // span,
        date=keys % span,
        first=keys.searchsorted(entry_keys),
        last=keys.searchsorted(horizon_keys),
    )


@kernel
def _fill_totals(
    trades: Records, legs: Records, steps: _Steps, paths: Floats, rule: Records, is_daily: bool, totals: Floats
) -> None:
    """`paths` are Brownian, by step and draw, with a variance of 1 a day.

    The innermost loops run over the draws, so that they can be vectorised.
    """
    draws = len(totals)
    states = np.empty(draws, _DRAW)
    moves = np.empty(draws)
    pnl = np.empty(draws)
    delta = np.empty(draws)
    for draw in range(draws):
        totals[draw] = 0.0

    for index, trade in enumerate(trades):
        first = steps.first[index]
        last = steps.last[index]
        for state in states:
            _begin(state, trade)
        for step in range(first if is_daily else last, last + 1):
            elapsed = steps.date[step] - steps.date[first]
            for draw in range(draws):
                moves[draw] = paths[step, draw] - paths[first, draw]
                pnl[draw] = 0.0
                delta[draw] = 0.0
            for leg in legs[trade.first_leg : trade.stop_leg]:
                _add_leg(leg, moves, elapsed, pnl, delta)
            for draw in range(draws):
                _close_day(states[draw], rule[0], trade, moves[draw], elapsed, pnl[draw], delta[draw])
        for draw in range(draws):
            totals[draw] += states[draw].pnl


@lean
def _begin(state: _Draw, trade: FairTrade) -> None:
    state.pnl = 0.0
    state.peak_pnl = 0.0
    state.future_price = trade.spot
    state.hedge_quantity = 0.0
    state.hedge_pnl = 0.0
    state.is_limit_reached = False
    state.is_closed = False


@lean
def _add_leg(leg: FairLeg, moves: Floats, elapsed: int, pnl: Floats, delta: Floats) -> None:
    """Add a leg's P&L and delta to those of each draw, once its path has moved so far in so many days."""
    daily_vol = leg.vol * math.sqrt(leg.years / leg.calendar_days)
    drift = daily_vol * elapsed / 2
    forward = leg.forward
    quantity = leg.quantity
    price = leg.price
    if not is_option(leg.type):
        if leg.type == ContractType.SHARES:
            forward *= exp(leg.rate * elapsed / 365)
        for draw in range(len(moves)):
            pnl[draw] += quantity * (forward * exp(daily_vol * (moves[draw] - drift)) - price)
            delta[draw] += quantity
        return

    days_left = max(leg.calendar_days - elapsed, 0)
    total_vol = daily_vol * math.sqrt(days_left) + 1e-9
    discount = exp(-leg.rate * leg.years * days_left / leg.calendar_days)
    side = side_of(leg.type)
    strike = leg.strike
    for draw in range(len(moves)):
        value, leg_delta = value_and_delta(side, forward * exp(daily_vol * (moves[draw] - drift)), strike, total_vol)
        pnl[draw] += quantity * (value * discount - price)
        delta[draw] += quantity * leg_delta


@lean
def _close_day(
    state: _Draw, rule: RuleRecord, trade: FairTrade, move: float, elapsed: int, legs_pnl: float, delta: float
) -> None:
    """With the rule's hedge. A limit that one close reaches ends the trade at the next."""
    if state.is_closed:
        return
    if rule.hedge != Hedge.NONE:
        daily_vol = trade.vol / math.sqrt(365)
        future_price = trade.spot * exp(daily_vol * (move - daily_vol * elapsed / 2))
        state.hedge_pnl += state.hedge_quantity * (future_price - state.future_price)
        state.hedge_quantity = -round(delta / trade.lot_size) * trade.lot_size
        state.future_price = future_price
    state.pnl = legs_pnl + state.hedge_pnl
    state.is_closed = state.is_limit_reached
    state.peak_pnl = max(state.peak_pnl, state.pnl)
    state.is_limit_reached = limit_reached(rule, trade.premium, state.pnl, state.peak_pnl) != Exit.OPEN
