"""A hedge is set by the next close's price, so no evening can give its order. It gets an instruction instead."""

from collections.abc import Iterator

import numpy as np

from analytics.backtests.account import HEDGE
from analytics.backtests.hedging import fill_hedges_after
from analytics.positions.layout import NONE
from pipelines.trading.orders.following import Followed
from pipelines.trading.orders.rows import contracts_of

_MOVES = np.array([-0.04, -0.02, -0.01, 0.0, 0.01, 0.02, 0.04])


def hedge_instructions(followed: Followed) -> Iterator[str]:
    """For each hedged trade that will still be open after the next close."""
    finished = followed.finished
    history = finished.history
    account = finished.run.account
    days = int(np.diff(history.sessions.dates[-2:])[0])
    futures = account.legs[: account.state["slots_used"][0], -1]
    slots = np.flatnonzero(futures["is_held"] & (futures["spec_index"] == HEDGE) & (futures["listing_id"] != NONE))
    contracts = contracts_of(futures[slots], account.trades[slots], history).to_dict("records")

    for slot, contract in zip(slots, contracts, strict=True):
        trade = account.trades[slot]
        lots = np.empty(len(_MOVES))
        fill_hedges_after(account.legs[slot].copy(), history.market.listings, days, _MOVES, lots)
        spot = history.market.underlyings["spot"][trade["underlying_id"]]
        levels = [f"{level:.0f}" if spot >= 1000 else f"{level:.4g}" for level in spot * (1 + _MOVES)]
        by_level = ", ".join(f"{round(each):+} at {level}" for each, level in zip(lots, levels, strict=True))
        yield (
            f"{finished.rule_set.members[trade['rule_id']].name} hedges again at that close. By where "
            f"{contract['symbol']} then is, hold about this many lots of {contract['ticker']} in all: {by_level}."
        )
