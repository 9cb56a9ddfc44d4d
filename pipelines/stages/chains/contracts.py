"""The contracts of one or more days, in one fixed order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.numerics.arrays import Integers, Labels
from pipelines.market.calendar import Amendments, actual_expiry
from pipelines.sources.canonical_tables import OPTION_TYPES
from pipelines.stages.chains.closing_window import freshness
from pipelines.stages.chains.columns import Columns


@dataclass(frozen=True)
class Contracts:
    """Sorted by day, symbol, expiry, listed expiry, strike and type, so each series starts with its future.

    A symbol gets a new number on each day, so nothing that is computed by symbol can see another day.
    """

    table: pa.Table
    columns: Columns  # the numeric columns, with `day` and `symbol` as numbers, each row's `group`, and flags
    symbols: Labels  # by number
    starts: Integers  # the first row of each group, that is of each symbol and expiry


def with_actual_expiries(table: pa.Table, calendar: Amendments) -> pa.Table:
    """Where the file does not say when a contract really ends, the calendar does."""
    day, stated = table["trade_date"][0].as_py(), table["expiry"]
    if not stated.null_count and pc.min(stated).as_py() >= day:
        return table
    dated = pc.coalesce(stated, table["listed_expiry"]).combine_chunks().dictionary_encode()
    ends = pa.array([actual_expiry(expiry, day, calendar) for expiry in dated.dictionary.to_pylist()])
    is_stated = pc.greater_equal(stated, day).fill_null(False)
    expiry = pc.if_else(is_stated, stated, ends.take(dated.indices))
    return table.set_column(table.column_names.index("expiry"), "expiry", expiry)


def in_order(table: pa.Table) -> Contracts:
    table = table.combine_chunks()
    names, types = (table[name].chunk(0) for name in ("symbol", "option_type"))
    symbols = np.sort(names.dictionary.take(pc.unique(names.indices)).to_numpy(zero_copy_only=False))
    symbol, side = _places(names, symbols), _places(types, OPTION_TYPES)
    ranks = [pd.factorize(table[name].to_numpy(), sort=True)[0] for name in ("expiry", "listed_expiry", "strike")]
    day = pd.factorize(table["trade_date"].cast(pa.int32()).to_numpy(), sort=True)[0]
    keys = (day, symbol, *ranks, side)
    places = np.ravel_multi_index(keys, tuple(int(key.max()) + 1 for key in keys))
    order = np.argsort(places, kind="stable")  # the quickest on NSE's files, which are partly in order
    table = table.take(order)
    columns = {name: table[name].to_numpy() for name in table.column_names if name not in ("symbol", "option_type")}
    day, side = day[order], side[order]
    is_new_symbol = np.append(True, (np.diff(symbol[order]) != 0) | (np.diff(day) != 0))
    symbols, symbol = symbols[symbol[order[is_new_symbol]]], np.cumsum(is_new_symbol) - 1
    is_start = np.append(True, (np.diff(symbol) != 0) | (np.diff(ranks[0][order]) != 0))
    group, starts = np.cumsum(is_start) - 1, np.flatnonzero(is_start)
    columns |= {"day": day, "symbol": symbol, "group": group, "is_future": side == 0, "is_call": side == 1}
    columns |= freshness(columns)
    # Before a demerger three series share one expiry. The one listed to expire first is the one that trades.
    columns["is_lead"] = columns["listed_expiry"] == columns["listed_expiry"][starts][group]
    return Contracts(table, columns, symbols, starts)


def _places(coded: pa.DictionaryArray, labels: Iterable[str]) -> Integers:
    """Each row's place among the labels."""
    places = pc.index_in(coded.dictionary, pa.array(list(labels), pa.string())).fill_null(-1).to_numpy()
    return np.asarray(places.take(coded.indices.to_numpy()), dtype=np.int64)
