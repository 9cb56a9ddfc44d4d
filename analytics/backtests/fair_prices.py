"""What the same trades would have made if their options had been fairly priced.

Each leg's underlying is lognormal at the leg's own implied vol, so every leg breaks even on average, whatever the skew.
All the legs of a company follow one path, and companies share a market factor.
"""

import math
from typing import NamedTuple

import numpy as np

from analytics.backtests.rules import Exit, Hedge, Rule, limit_reached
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


FAIR_TRADE = dtype_of(FairTrade)
FAIR_LEG = dtype_of(FairLeg)


class _Steps(NamedTuple):
    """The companies and dates at which a path is needed, by company and then by date."""

    company_id: Integers
    date: Integers
    first: Integers  # each trade's step on the day of its entry
    last: Integers  # and on its horizon


def chance_if_fair(trades: Records, legs: Records, dates: Integers, rule: Records, pnl: float) -> float:
    """The chance of making `pnl` or more before costs. `dates` are the loaded days, and `rule` holds one Rule.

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
        paths = np.ascontiguousarray(own_paths + loadings * market_paths[:, market_step])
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
    """`paths` are Brownian, by draw and step, with a variance of 1 a day."""
    for draw in range(len(totals)):
        path = paths[draw]
        totals[draw] = 0.0
        for index, trade in enumerate(trades):
            trade_legs = legs[trade.first_leg : trade.stop_leg]
            first = steps.first[index]
            last = steps.last[index]
            if is_daily:
                pnl = _managed_pnl(rule[0], trade, trade_legs, path[first : last + 1], steps.date[first : last + 1])
            else:
                pnl, _ = _pnl_and_delta(trade_legs, path[last] - path[first], steps.date[last] - steps.date[first])
            totals[draw] += pnl


@lean
def _managed_pnl(rule: Rule, trade: FairTrade, legs: Records, path: Floats, dates: Integers) -> float:
    """Day by day, with the rule's hedge, and with its limits acted on at the next close."""
    daily_vol = trade.vol / math.sqrt(365)
    future_price = trade.spot
    hedge_quantity = 0.0
    hedge_pnl = 0.0
    pnl = 0.0
    peak_pnl = 0.0
    is_limit_reached = False
    for step in range(len(path)):
        move = path[step] - path[0]
        elapsed = dates[step] - dates[0]
        legs_pnl, delta = _pnl_and_delta(legs, move, elapsed)
        if rule.hedge != Hedge.NONE:
            new_price = trade.spot * exp(daily_vol * (move - daily_vol * elapsed / 2))
            hedge_pnl += hedge_quantity * (new_price - future_price)
            hedge_quantity = -round(delta / trade.lot_size) * trade.lot_size
            future_price = new_price
        pnl = legs_pnl + hedge_pnl
        if is_limit_reached:
            break
        peak_pnl = max(peak_pnl, pnl)
        is_limit_reached = limit_reached(rule, trade.premium, pnl, peak_pnl) != Exit.OPEN
    return pnl


@lean
def _pnl_and_delta(legs: Records, move: float, elapsed: int) -> tuple[float, float]:
    """Once the path has moved so far in so many days."""
    pnl = 0.0
    delta = 0.0
    for leg in legs:
        daily_vol = leg.vol * math.sqrt(leg.years / leg.calendar_days)
        days_left = max(leg.calendar_days - elapsed, 0)
        value = leg.forward * exp(daily_vol * (move - daily_vol * elapsed / 2))
        leg_delta = 1.0
        if leg.type == ContractType.SHARES:
            value *= exp(leg.rate * elapsed / 365)
        elif is_option(leg.type):
            total_vol = daily_vol * math.sqrt(days_left) + 1e-9
            value, leg_delta = value_and_delta(side_of(leg.type), value, leg.strike, total_vol)
            value *= exp(-leg.rate * leg.years * days_left / leg.calendar_days)
        pnl += leg.quantity * (value - leg.price)
        delta += leg.quantity * leg_delta
    return pnl, delta
