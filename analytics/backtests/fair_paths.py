"""Takes trades along paths on which every price is fair, with their rule's limits, leg stops and hedge.

A trade's underlying moves smoothly, and jumps once, by the odds of fair_odds.py. The jump comes on the wildest day
before the trade's expiry, which is the same day for every company. Until then an option is worth its mean over the
jumps. So each leg breaks even on average, whenever and however it is closed.

Time is counted in ticks. A session has one tick, or several if there are leg stops.
"""

import math
from typing import NamedTuple

import numpy as np

from analytics.backtests.rules import Exit, Hedge, RuleRecord, leg_stop_price, limit_reached
from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.elementary import exp, normal_cdf
from analytics.numerics.jit import kernel, lean
from analytics.positions.layout import Records, dtype_of
from analytics.trades.margin import value_and_delta

# Before the jump, an option's value is read from a table with so many nodes, which reaches so many deviations out.
_NODES = 20
_REACH = 4.0
_LEAST = 1e-12


class FairTrade:
    """Legs that were opened together."""

    rule_id: int
    company_id: int
    loading: float  # on the market's moves
    entry_session: int
    sessions: int  # to its expiry, which is that of its odds
    first_leg: int  # Its legs run from this id,
    stop_leg: int  # up to this one.
    years: float
    smooth_deviation: float
    premium: float  # on which the rule's limits are measured
    forward: float
    lot_size: float


class FairLeg:
    """Its value is `discount × (scale × option + linear × (forward − strike))`, where the option is out of the money.

    So a leg in the money is the opposite option and a forward, and `scale` makes the odds give its very price.
    """

    sessions_held: int  # unless a limit or a leg stop ends it sooner
    quantity: float
    price: float
    forward: float
    strike: float  # 0 for a future or shares
    side: float  # of that option: 1 for a call, −1 for a put, and 0 if there is none
    scale: float
    linear: float
    rate: float  # 0 for a future
    years: float
    total_vol: float  # by which it is hedged
    later_variance: float  # that it has left at the trade's expiry


class Draws(NamedTuple):
    """The market's luck. Each array but `ticks` has a column for each draw.

    A company's own luck is the market's in another draw, which spares drawing for each company.
    """

    ticks: Integers  # at which paths are known
    paths: Floats  # by those ticks: Brownian, with a variance of 1 a session
    wildness: Floats  # by session
    jump_scores: Floats  # by session: normal


class _Path:
    """A trade on one path."""

    jump_session: int  # counted from its entry
    jump: float
    score: float  # of the smooth move so far
    move: float  # what the forward has been multiplied by
    has_jumped: bool
    legs_pnl: float
    delta: float
    hedge_quantity: float
    hedge_move: float  # the move at which the hedge was last marked
    hedge_pnl: float
    pnl: float
    peak_pnl: float
    is_limit_reached: bool
    is_closed: bool


FAIR_TRADE = dtype_of(FairTrade)
FAIR_LEG = dtype_of(FairLeg)
_PATH = dtype_of(_Path)


class Room(NamedTuple):
    """To work in."""

    paths: Records  # _Path, by draw
    prices: Floats  # by a trade's leg and by draw. One that has reached its leg stop stays there.
    moves: Floats  # by node: the smooth move there
    table: Floats  # likewise: an option's value
    cumulative_chances: Floats  # by jump


def new_room(most_legs: int, jumps: int, draws: int) -> Room:
    return Room(
        paths=np.empty(draws, _PATH),
        prices=np.empty((most_legs, draws)),
        moves=np.empty(_NODES),
        table=np.empty(_NODES),
        cumulative_chances=np.empty(jumps),
    )


@kernel
def add_totals(
    trades: Records,
    legs: Records,
    jumps: Floats,
    chances: Floats,
    rules: Records,
    ticks_a_session: int,
    steps: Integers,
    draws: Draws,
    room: Room,
    totals: Floats,
) -> None:
    """Add each trade's P&L to each draw's total.

    `steps` has a row for each trade: the indices among the ticks of its entry, its first valuation and its last.
    """
    for index, trade in enumerate(trades):
        trade_legs = legs[trade.first_leg : trade.stop_leg]
        rule = rules[trade.rule_id]
        entry_step = steps[index, 0]
        before = trades[index - 1]
        if index == 0 or before.entry_session != trade.entry_session or before.sessions != trade.sessions:
            _find_wildest_days(trade, draws.wildness, room.paths)
        _begin(trade, trade_legs, jumps[index], chances[index], draws, room)
        for step in range(steps[index, 1], steps[index, 2] + 1):
            ticks = draws.ticks[step] - draws.ticks[entry_step]
            elapsed = ticks / ticks_a_session
            _move(trade, draws.paths[entry_step], draws.paths[step], elapsed, room.paths)
            for leg_index, leg in enumerate(trade_legs):
                if 0 < elapsed <= leg.sessions_held:
                    _fill_table(trade, leg, jumps[index], chances[index], elapsed, room)
                    _mark(trade, leg, rule, elapsed, room, room.prices[leg_index])
            if ticks % ticks_a_session == 0:
                for leg_index, leg in enumerate(trade_legs):
                    _add_leg(trade, leg, rule, elapsed, room.paths, room.prices[leg_index])
                _close_day(trade, rule, room.paths)
        for draw, path in enumerate(room.paths):
            totals[draw] += path.pnl


@lean
def _of_company(trade: FairTrade, market: Floats, draw: int) -> float:
    """A company's luck in a draw, from the market's in every draw."""
    other_draw = draw + 1 + trade.company_id
    if other_draw >= len(market):
        other_draw -= len(market)
    luck: float = trade.loading * market[draw] + math.sqrt(1 - trade.loading * trade.loading) * market[other_draw]
    return luck


@lean
def _find_wildest_days(trade: FairTrade, wildness: Floats, paths: Records) -> None:
    for draw, path in enumerate(paths):
        wildest = -1.0
        for session in range(1, trade.sessions + 1):
            if wildness[trade.entry_session + session, draw] > wildest:
                wildest = wildness[trade.entry_session + session, draw]
                path.jump_session = session


@lean
def _begin(trade: FairTrade, legs: Records, jumps: Floats, chances: Floats, draws: Draws, room: Room) -> None:
    cumulative = room.cumulative_chances
    total = 0.0
    for size in range(len(chances)):
        total += chances[size]
        cumulative[size] = total

    for draw, path in enumerate(room.paths):
        chance = normal_cdf(_of_company(trade, draws.jump_scores[trade.entry_session + path.jump_session], draw))
        size = 0
        for index in range(len(cumulative) - 1):  # Counting has no branch to guess, and so beats a search.
            size += cumulative[index] < chance
        path.jump = jumps[size]

        path.hedge_quantity = 0.0
        path.hedge_move = 1.0
        path.hedge_pnl = 0.0
        path.pnl = 0.0
        path.peak_pnl = 0.0
        path.is_limit_reached = False
        path.is_closed = False
        for leg_index, leg in enumerate(legs):
            room.prices[leg_index, draw] = leg.price


@lean
def _move(trade: FairTrade, at_entry: Floats, now: Floats, elapsed: float, paths: Records) -> None:
    """Bring the underlying to so many sessions after the entry. A jump comes at the start of its session."""
    deviation = trade.smooth_deviation * math.sqrt(elapsed / trade.sessions)
    per_deviation = 1 / math.sqrt(elapsed + _LEAST)
    for draw, path in enumerate(paths):
        path.score = (_of_company(trade, now, draw) - _of_company(trade, at_entry, draw)) * per_deviation
        path.has_jumped = elapsed > path.jump_session - 1
        path.move = exp(deviation * (path.score - deviation / 2)) * (path.jump if path.has_jumped else 1.0)
        path.legs_pnl = 0.0
        path.delta = 0.0


@lean
def _smooth_vol_left(trade: FairTrade, leg: FairLeg, elapsed: float) -> float:
    variance = trade.smooth_deviation * trade.smooth_deviation * (1 - elapsed / trade.sessions)
    return math.sqrt(variance + leg.later_variance) + _LEAST


@lean
def _fill_table(trade: FairTrade, leg: FairLeg, jumps: Floats, chances: Floats, elapsed: float, room: Room) -> None:
    """The option's value before the jump, by the score of the smooth move."""
    if leg.side == 0 or elapsed > trade.sessions - 1:
        return
    deviation = trade.smooth_deviation * math.sqrt(elapsed / trade.sessions)
    vol_left = _smooth_vol_left(trade, leg, elapsed)
    side = leg.side
    strike = leg.strike
    moves = room.moves
    table = room.table
    for node in range(len(table)):
        score = _REACH * (2 * node / (_NODES - 1) - 1)
        moves[node] = exp(deviation * (score - deviation / 2))
        table[node] = 0.0
    for size in range(len(jumps)):
        forward = leg.forward * jumps[size]
        chance = chances[size]
        for node in range(len(table)):
            value, _ = value_and_delta(side, forward * moves[node], strike, vol_left)
            table[node] += chance * value


@lean
def _read_table(table: Floats, score: float) -> float:
    """By a parabola through three nodes. A straight line would make every option a little too dear."""
    exact_node = (score / _REACH + 1) * (_NODES - 1) / 2
    node = min(max(int(exact_node + 0.5), 1), _NODES - 2)
    offset = exact_node - node
    slope = (table[node + 1] - table[node - 1]) / 2
    curvature = table[node + 1] - 2 * table[node] + table[node - 1]
    value: float = table[node] + offset * (slope + offset * curvature / 2)
    return value


@lean
def _stop_price(leg: FairLeg, rule: RuleRecord) -> float:
    if leg.side == 0 or leg.quantity > 0:
        return math.inf
    return leg_stop_price(rule, -leg.quantity * leg.price, -leg.quantity)


@lean
def _mark(trade: FairTrade, leg: FairLeg, rule: RuleRecord, elapsed: float, room: Room, prices: Floats) -> None:
    """A leg stop fills at the first tick that finds it passed, and at that tick's price, which keeps it fair."""
    stop_price = _stop_price(leg, rule)
    vol_left = _smooth_vol_left(trade, leg, elapsed)
    discount = exp(-leg.rate * (leg.years - trade.years * elapsed / trade.sessions))
    for draw, path in enumerate(room.paths):
        if path.is_closed or prices[draw] >= stop_price:
            continue
        forward = leg.forward * path.move
        if leg.side == 0:
            option = 0.0
        elif not path.has_jumped:
            option = _read_table(room.table, path.score)
        elif vol_left <= _LEAST:
            option = max(leg.side * (forward - leg.strike), 0.0)
        else:
            option, _ = value_and_delta(leg.side, forward, leg.strike, vol_left)
        prices[draw] = discount * (leg.scale * option + leg.linear * (forward - leg.strike))


@lean
def _add_leg(trade: FairTrade, leg: FairLeg, rule: RuleRecord, elapsed: float, paths: Records, prices: Floats) -> None:
    """Add its P&L to each path's, and its delta if that is needed. A hedge takes the leg's vol to stay as it was."""
    for draw, path in enumerate(paths):
        path.legs_pnl += leg.quantity * (prices[draw] - leg.price)
    if rule.hedge == Hedge.NONE or elapsed >= leg.sessions_held:
        return

    stop_price = _stop_price(leg, rule)
    vol_left = leg.total_vol * math.sqrt(1 - trade.years * elapsed / trade.sessions / leg.years) + _LEAST
    for draw, path in enumerate(paths):
        if path.is_closed or prices[draw] >= stop_price:
            continue
        delta = 0.0
        if leg.side != 0:
            _, delta = value_and_delta(leg.side, leg.forward * path.move, leg.strike, vol_left)
        path.delta += leg.quantity * (delta + leg.linear)


@lean
def _close_day(trade: FairTrade, rule: RuleRecord, paths: Records) -> None:
    """A limit that one close reaches ends the trade at the next."""
    for path in paths:
        if path.is_closed:
            continue
        path.hedge_pnl += path.hedge_quantity * trade.forward * (path.move - path.hedge_move)
        path.hedge_move = path.move
        path.hedge_quantity = -np.rint(path.delta / trade.lot_size) * trade.lot_size
        path.pnl = path.legs_pnl + path.hedge_pnl
        path.is_closed = path.is_limit_reached
        path.peak_pnl = max(path.peak_pnl, path.pnl)
        path.is_limit_reached = limit_reached(rule, trade.premium, path.pnl, path.peak_pnl) != Exit.OPEN
