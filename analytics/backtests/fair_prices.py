"""What the same trades would have made if their options had been fairly priced.

Each leg's underlying is lognormal at the leg's own implied vol, so every leg breaks even on average, whatever the skew.
All the legs of a company follow one path, and companies share a market factor.
"""

import math
from typing import Any

import numpy as np

from analytics.backtests.holding import limit_reached
from analytics.backtests.records import OPEN
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.elementary import exp
from analytics.numerics.jit import helper, kernel
from analytics.positions.contract import side_of
from analytics.positions.records import FUTURE, SHARES, Records, record
from analytics.trades.margin import value_and_delta

# Legs that were opened together, from `first_leg` up to `stop_leg`. They are held from `entry` to `horizon` at most.
BET = record("company entry horizon first_leg stop_leg", "premium vol spot lot_size", "is_index")
# As it was opened. `days` are calendar days to its expiry.
BET_LEG = record("type days", "strike quantity price vol forward years rate")

_LOADINGS = 0.6, 0.95  # on the market factor, of a share and of an index
_WORK = 1_000_000  # valuations of a leg in one block of draws, which bounds the memory too
_MOST_IN_A_BLOCK = 4000
# Drawing stops once so many have done as well (Besag and Clifford 1991), or once a rare result is plain.
_ENOUGH_AS_GOOD, _ENOUGH_DRAWS = 20, 400


def chance_if_fair(bets: Records, legs: Records, dates: Integers, rule: Records, pnl: float) -> float:
    """The chance of making `pnl` or more before costs. `dates` are the loaded days. The draws are fixed."""
    is_daily = bool(rule["hedge"][0]) or min(rule[name][0] for name in ("stop", "target", "trail")) < math.inf
    company, date, first, last = _steps(bets, dates if is_daily else dates[:0])
    valuations = (bets["stop_leg"] - bets["first_leg"]) @ (last - first if is_daily else np.ones(len(bets)))
    size = int(np.clip(_WORK / (valuations + len(date)), 1, _MOST_IN_A_BLOCK))
    days, day = np.unique(date, return_inverse=True)
    loading = np.take(_LOADINGS, np.isin(company, bets["company"][bets["is_index"]]).astype(np.int64))
    own_steps = np.sqrt(np.diff(date, prepend=date[0]).clip(0) * (1 - loading**2))
    random, totals, draws, as_good = np.random.default_rng(0), np.empty(size), 0, 0
    while as_good < _ENOUGH_AS_GOOD and draws < _ENOUGH_DRAWS:
        market = (random.standard_normal((size, len(days))) * np.sqrt(np.diff(days, prepend=days[0]))).cumsum(1)
        paths = (random.standard_normal((size, len(date))) * own_steps).cumsum(1) + loading * market[:, day]
        _fill_totals(bets, legs, first, last, date, np.ascontiguousarray(paths), rule, is_daily, totals)
        # A sale that expires worthless earns exactly its premium, so many draws tie with what happened.
        draws, as_good = draws + size, as_good + int((totals >= pnl - 0.01).sum())
    return (1 + as_good) / (1 + draws)


def _steps(bets: Records, dates: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """The companies and dates at which a path is needed, in order, and each bet's first and last place among them."""
    starts, stops = dates.searchsorted(bets["entry"]), dates.searchsorted(bets["horizon"])
    within = np.repeat(stops - (stops - starts).cumsum(), stops - starts) + np.arange((stops - starts).sum())
    span = int(bets["horizon"].max()) + 1
    entries, horizons = (bets["company"] * span + bets[name] for name in ("entry", "horizon"))
    keys = np.unique(
        np.concatenate([entries, horizons, np.repeat(bets["company"] * span, stops - starts) + dates[within]])
    )
    return keys // span, keys % span, keys.searchsorted(entries), keys.searchsorted(horizons)


@kernel
def _fill_totals(
    bets: Records,
    legs: Records,
    first: Integers,
    last: Integers,
    date: Integers,
    paths: Floats,
    rules: Records,
    is_daily: bool,
    totals: Floats,
) -> None:
    """`paths` are Brownian, by draw and step, with a variance of 1 a day."""
    for draw in range(len(totals)):
        totals[draw], path = 0.0, paths[draw]
        for place, bet in enumerate(bets):
            own, start, end = legs[bet.first_leg : bet.stop_leg], first[place], last[place]
            if is_daily:
                totals[draw] += _managed(bet, own, path[start : end + 1], date[start : end + 1], rules[0])
            else:
                totals[draw] += _profit(own, path[end] - path[start], date[end] - date[start])[0]


@helper
def _managed(bet: Any, legs: Records, path: Floats, date: Integers, rule: Any) -> float:
    """Day by day, with the rule's hedge, stop and target."""
    daily_vol, future, hedge, of_hedge, pnl, is_triggered = bet.vol / math.sqrt(365), bet.spot, 0.0, 0.0, 0.0, False
    peak = 0.0
    for step in range(len(path)):
        move, elapsed = path[step] - path[0], date[step] - date[0]
        pnl, delta = _profit(legs, move, elapsed)
        if rule.hedge:
            before, future = future, bet.spot * exp(daily_vol * (move - daily_vol * elapsed / 2))
            of_hedge, hedge = of_hedge + hedge * (future - before), -round(delta / bet.lot_size) * bet.lot_size
        if is_triggered:
            break
        peak = max(peak, pnl + of_hedge)
        is_triggered = limit_reached(rule, bet.premium, pnl + of_hedge, peak) != OPEN
    return pnl + of_hedge


@helper
def _profit(legs: Records, move: float, elapsed: int) -> tuple[float, float]:
    """And the delta, once the path has moved so far in so many days."""
    pnl = delta = 0.0
    for leg in legs:
        daily_vol, left = leg.vol * math.sqrt(leg.years / leg.days), max(leg.days - elapsed, 0)
        value, own_delta = leg.forward * exp(daily_vol * (move - daily_vol * elapsed / 2)), 1.0
        if leg.type == SHARES:
            value *= exp(leg.rate * elapsed / 365)
        elif leg.type != FUTURE:
            value, own_delta = value_and_delta(side_of(leg.type), value, leg.strike, daily_vol * math.sqrt(left) + 1e-9)
            value *= exp(-leg.rate * leg.years * left / leg.days)
        pnl, delta = pnl + leg.quantity * (value - leg.price), delta + leg.quantity * own_delta
    return pnl, delta
