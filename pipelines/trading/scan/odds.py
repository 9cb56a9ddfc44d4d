"""The odds of a scan's rows, by the very path that `strategy` takes."""

from collections.abc import Mapping
from functools import cache
from typing import Any, cast

import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.queries.reading import Connection
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.strategy.figures import priced_legs
from pipelines.trading.strategy.odds import basis_risk_of, position_odds
from pipelines.trading.strategy.outlook import outlook_of, smile_distribution
from pipelines.trading.strategy.position import Position

ODDS = ("probability_of_profit", "expected_pnl", "expected_loss", "max_gain", "max_loss")


def with_odds(
    connection: Connection,
    chains: Chains,
    table: pd.DataFrame,
    legs: Mapping[str, pd.DataFrame],
    vol: str | None,
    most: int | None,
) -> tuple[pd.DataFrame, int]:
    """The first `most` rows that have odds, with their `legs`, and how many before the last of them had none."""
    chain_of, horizon_of = cache(chains.chain), cache(lambda row: cast("pd.Series[Any]", chains.expiries.iloc[row]))
    smile_of = cache(lambda place, row: smile_distribution(chain_of(place), horizon_of(row)))
    described = {name: priced_legs(own) for name, own in legs.items()}
    found, failed = dict[int, dict[str, Any]](), 0
    trades: list[dict[Any, Any]] = table.to_dict("records")
    for index, trade in zip(table.index, trades, strict=True):
        if len(found) == most:
            break
        own, place, row = slice(trade["first_leg"], trade["first_leg"] + trade["count"]), trade["place"], trade["row"]
        position = Position(chain_of(place), legs[trade["strategy"]][own], horizon_of(row), trade["iv"], [])
        try:
            outlook = outlook_of(position, "risk-neutral", vol, lambda *_: smile_of(place, row))  # noqa: B023 - used at once
        except NsevolError:
            outlook = None
        if outlook and trade["iv"] > 0:
            odds = position_odds(outlook, basis_risk_of(connection, position))
            found[index] = {name: getattr(odds, name) for name in ODDS} | {
                "legs": list(map(vars, described[trade["strategy"]][own]))
            }
        else:
            failed += 1
    odds_table = pd.DataFrame(list(found.values()), list(found), [*ODDS, "legs"]).astype(dict.fromkeys(ODDS, float))
    return table.loc[odds_table.index].join(odds_table), failed
