"""Which trades a scan leaves out. Each function adds to a count of them, by reason."""

from collections import Counter
from enum import Enum

import pandas as pd

from analytics.positions.layout import NONE
from pipelines.queries.conditions import check_condition, run_condition, verdicts_query
from pipelines.queries.reading import Connection, frame
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.scan.request import ScanRequest
from pipelines.trading.scan.tables import TradeRows


class LeftOut(Enum):
    """Why a trade was left out. The values are the keys of `attrs["left_out"]`."""

    UNKNOWN_CONDITION = "unknown"
    UNLISTED = "unlisted"
    MODELLED = "modelled"
    OVER_RESULTS = "results"
    THIN = "thin"
    NO_ODDS = "no_odds"


def asked_underlyings(
    connection: Connection, request: ScanRequest, chains: Chains, left_out: Counter[LeftOut]
) -> "pd.Index[int]":
    """Finds the ids of the underlyings that have contracts, are of the kind asked for, and meet the condition."""
    symbols = chains.facts[chains.facts.index < len(chains.market.underlyings)]
    if request.symbols.lower() == "stocks":
        symbols = symbols[~symbols.is_index]
    where = request.where
    if not where:
        return symbols.index

    check_condition(connection, where)
    query = verdicts_query(where)
    verdicts = run_condition(connection, where, lambda: frame(connection, query, first=chains.day, last=chains.day))
    is_met = symbols.symbol.map(verdicts.set_index("symbol").is_met.astype(float))
    left_out[LeftOut.UNKNOWN_CONDITION] += len(set(request.strategies)) * int(is_met.isna().sum())
    return symbols.index[is_met == 1]


def sound_legs(legs: Legs, underlying_ids: "pd.Index[int]", left_out: Counter[LeftOut]) -> Legs:
    """Keeps one strategy's legs in those of the underlyings where they are all distinct, and each option has a vol."""
    is_repeated = legs.duplicated(["underlying_id", "label"])
    lacks_vol = (legs.option_id != NONE) & legs.vol.isna()
    unsound_ids = legs.underlying_id[is_repeated | lacks_vol]
    kept = legs[legs.underlying_id.isin(underlying_ids) & ~legs.underlying_id.isin(unsound_ids)]
    left_out[LeftOut.UNLISTED] += len(underlying_ids) - kept.underlying_id.nunique()
    return kept


def wanted_trades(trades: TradeRows, request: ScanRequest, left_out: Counter[LeftOut]) -> TradeRows:
    """Keeps the trades that pass the request's filters. One that fails several is counted under the first."""

    def passing(is_wanted: "pd.Series[bool]", reason: LeftOut) -> TradeRows:
        left_out[reason] += int((~is_wanted).sum())
        return trades[is_wanted]

    if not request.modelled:
        trades = passing(~trades.is_modelled, LeftOut.MODELLED)
    if request.results:
        trades = passing(~trades.has_results, LeftOut.OVER_RESULTS)
    # An unknown figure does not pass a filter on it.
    if request.min_volume:
        trades = passing(trades.least_volume >= request.min_volume, LeftOut.THIN)
    if request.min_open_interest:
        trades = passing(trades.least_open_interest >= request.min_open_interest, LeftOut.THIN)
    return trades
