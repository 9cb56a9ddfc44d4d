"""The odds of a scan's trades, by the very path that `strategy` takes."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, get_type_hints

import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.queries.reading import Connection
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.positions.selection.syntax import written_contract
from pipelines.trading.scan.tables import ODDS, OddsRow, OddsRows, TradeRows
from pipelines.trading.strategy.figures import PositionOdds, PricedLeg, priced_legs
from pipelines.trading.strategy.odds import basis_risk_of, position_odds
from pipelines.trading.strategy.outlook import outlook_of, smiles_of
from pipelines.trading.strategy.position import Position


def trade_odds(
    connection: Connection,
    chains: Chains,
    trades: TradeRows,
    legs_by_strategy: Mapping[str, Legs],
    vol: str | None,
    most: int | None,
) -> tuple[OddsRows, int]:
    """Judges the trades in order, until `most` of them have odds. It also counts those on the way that had none."""
    judge = _Judge(connection, chains, vol)
    grouped_legs = {strategy: legs.groupby("underlying_id") for strategy, legs in legs_by_strategy.items()}
    shown_legs = {strategy: _priced_by_underlying(legs) for strategy, legs in legs_by_strategy.items()}

    rows: dict[int, dict[str, Any]] = {}
    count_without = 0
    for trade_id, strategy, underlying_id, horizon_id, iv in zip(
        trades.index, trades.strategy, trades.underlying_id, trades.horizon_id, trades.iv, strict=True
    ):
        if len(rows) == most:
            break
        odds = judge.odds(underlying_id, horizon_id, grouped_legs[strategy].get_group(underlying_id), iv)
        if odds is None:
            count_without += 1
        else:
            rows[trade_id] = _odds_row(odds, shown_legs[strategy][underlying_id])

    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=list(get_type_hints(OddsRow)))
    return table.astype(dict.fromkeys(ODDS, float)), count_without


class _Judge:
    """Gives the odds of one trade at a time. The trades in a symbol share its chain, horizons and smiles."""

    def __init__(self, connection: Connection, chains: Chains, vol: str | None) -> None:
        self._connection = connection
        self._vol = vol
        self._chain_of = cache(chains.chain)
        self._horizon_of: Callable[[int], Any] = cache(lambda listing_id: chains.expiries.loc[listing_id])
        self._smiles = smiles_of(chains)

    def odds(self, underlying_id: int, horizon_id: int, legs: Legs, iv: float) -> PositionOdds | None:
        """Returns None if the trade lacks the vol to be judged by."""
        if not iv > 0:
            return None
        chain = self._chain_of(underlying_id)
        position = Position(chain=chain, legs=legs, horizon=self._horizon_of(horizon_id), vol=iv, notes=[])
        try:
            outlook = outlook_of(position, "risk-neutral", self._vol, self._smiles)
        except NsevolError:
            return None
        return position_odds(outlook, basis_risk_of(self._connection, position))


def _priced_by_underlying(legs: Legs) -> dict[int, list[PricedLeg]]:
    """Describes all the legs at once, which is far quicker than a trade at a time."""
    by_underlying = defaultdict(list)
    for underlying_id, leg in zip(legs.underlying_id, priced_legs(legs), strict=True):
        by_underlying[underlying_id].append(leg)
    return by_underlying


def _odds_row(odds: PositionOdds, legs: list[PricedLeg]) -> dict[str, Any]:
    row = {name: getattr(odds, name) for name in ODDS}
    row["legs"] = [vars(leg) for leg in legs]
    row["written"] = " ".join(f"{leg.lots:+g}{written_contract(leg.type, leg.strike, leg.expiry)}" for leg in legs)
    return row
