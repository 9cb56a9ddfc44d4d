"""The chance that the same trades would have done as well, if their options had been fairly priced."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytics.backtests.fair_odds import Odds
from analytics.backtests.fair_paths import Draws, add_totals, new_room
from analytics.backtests.fair_vols import vol_risk
from analytics.backtests.rules import Hedge
from analytics.numerics.arrays import Floats, Integers
from analytics.positions.layout import Records

RARE = 0.025  # as for one end of a 95% interval

_TICKS_WITH_LEG_STOPS = 3  # in a session
_VALUATIONS_IN_A_BLOCK = 400_000  # of a leg
_DRAWS_IN_A_BLOCK = (200, 4000)
_MOST_DRAWS = 40_000
_SETTLED = 3  # standard errors from RARE
_TIE = 0.01  # rupees. A sale that expires worthless earns exactly its premium, so many draws tie with what happened.


class FairMarket(NamedTuple):
    trades: Records  # FairTrade
    legs: Records  # FairLeg
    odds: Odds
    rules: Records  # RuleRecord, by rule id. Each trade follows the limits, the leg stop and the hedge of its own.


def chance_if_fair(market: FairMarket, pnl: float) -> float:
    """The chance of making `pnl` or more before costs. The draws are fixed, and go on while it is close to RARE."""
    draws = 0
    as_good = 0
    for totals in fair_totals(market):
        draws += len(totals)
        as_good += int((totals >= pnl - _TIE).sum())
        is_settled = abs(as_good - RARE * draws) > _SETTLED * math.sqrt(draws * RARE * (1 - RARE))
        if is_settled or draws >= _MOST_DRAWS:
            break
    return (1 + as_good) / (1 + draws)


def fair_totals(market: FairMarket) -> Iterator[Floats]:
    """What all the trades make together on each path, for one block of paths after another, without end."""
    trades = market.trades.copy()
    rules = market.rules
    ticks_a_session = _TICKS_WITH_LEG_STOPS if (rules["leg_stop_rupees"] < math.inf).any() else 1
    ticks, steps = _steps_of(market, ticks_a_session)

    leg_counts = trades["stop_leg"] - trades["first_leg"]
    session_count = int((trades["entry_session"] + trades["sessions"]).max()) + 1
    valuations = leg_counts @ (1 + steps[:, 2] - steps[:, 1]) + session_count
    block = int(np.clip(_VALUATIONS_IN_A_BLOCK / valuations, *_DRAWS_IN_A_BLOCK))
    trades["company_id"] %= block - 1  # It says how many draws further on the company's own luck is.

    deviations = np.sqrt(np.diff(ticks, prepend=ticks[0]) / ticks_a_session)
    room = new_room(leg_counts.max(), market.odds.jumps.shape[1], block)
    from_vols = vol_risk(market.trades, market.legs)
    random = np.random.default_rng(0)
    while True:
        draws = Draws(
            ticks=ticks,
            paths=(random.standard_normal((len(ticks), block)) * deviations[:, None]).cumsum(axis=0),
            wildness=random.random((session_count, block)),
            jump_scores=random.standard_normal((session_count, block)),
        )
        totals = from_vols * random.standard_normal(block)
        odds = market.odds
        add_totals(trades, market.legs, odds.jumps, odds.chances, rules, ticks_a_session, steps, draws, room, totals)
        yield totals


def _steps_of(market: FairMarket, ticks_a_session: int) -> tuple[Integers, Integers]:
    """The ticks at which paths are needed, and each trade's steps among them, as `add_totals` takes them."""
    trades = market.trades
    rules = market.rules[trades["rule_id"]]
    entries = trades["entry_session"] * ticks_a_session
    leg_ends = np.repeat(entries, trades["stop_leg"] - trades["first_leg"])
    leg_ends += market.legs["sessions_held"] * ticks_a_session
    ends = np.maximum.reduceat(leg_ends, trades["first_leg"])

    is_watched = rules["hedge"] != Hedge.NONE
    for limit in ("stop_rupees", "target_rupees", "trail_rupees", "leg_stop_rupees"):
        is_watched |= rules[limit] < math.inf
    ticks = np.arange(entries.min(), ends.max() + 1) if is_watched.any() else np.union1d(entries, leg_ends)
    first_valuations = np.where(is_watched, entries, np.minimum.reduceat(leg_ends, trades["first_leg"]))
    return ticks, ticks.searchsorted(np.column_stack([entries, first_valuations, ends]))
