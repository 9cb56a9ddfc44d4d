"""A finished run, with its pages joined."""

from dataclasses import dataclass

import numpy as np

from analytics.backtests.account import HEDGE, TRADE, TRADE_LEG
from analytics.backtests.rules import Exit
from analytics.numerics.arrays import Integers
from analytics.positions.layout import Records
from pipelines.trading.backtest.costs import CostedFills, joined_costs
from pipelines.trading.backtest.running import Run


@dataclass(frozen=True)
class Outcome:
    """What is still open is among the trades and the legs, as it was at the last close."""

    trades: Records  # Trade, by trade id
    legs: Records  # TradeLeg, hedges included, by trade and then in the order of opening
    entries: Records  # the ledger's, in the order of posting
    costs: CostedFills
    quoted_listing_ids: Integers  # in order: the listings in which a leg was opened
    quotes: Records  # a row of Quotes for each of those

    @property
    def stopped_legs(self) -> Records:
        """Those that a leg stop bought back. A hedge that was closed with the last of them is not one."""
        stopped: Records = self.legs[(self.legs["exit"] == Exit.LEG_STOP) & (self.legs["spec_index"] != HEDGE)]
        return stopped


def outcome_of(run: Run) -> Outcome:
    open_count = run.account.state["slots_used"][0]
    open_trades = run.account.trades[:open_count]
    trades = np.concatenate([*(page.trades for page in run.pages), open_trades], dtype=TRADE)
    trades = trades[trades["trade_id"].argsort()]

    places = run.account.legs[:open_count]
    held = places[places["is_held"]]
    held["exit_day"] = trades["last_day"][held["owner_id"]]
    legs = np.concatenate([*(page.legs for page in run.pages), held], dtype=TRADE_LEG)
    legs = legs[np.lexsort((legs["spec_index"], legs["entry_day"], legs["owner_id"]))]

    return Outcome(
        trades=trades,
        legs=legs,
        entries=np.concatenate([page.entries for page in run.pages]),
        costs=joined_costs([page.costs for page in run.pages]),
        quoted_listing_ids=np.concatenate([page.quoted_listing_ids for page in run.pages]),
        quotes=np.concatenate([page.quotes for page in run.pages]),
    )
