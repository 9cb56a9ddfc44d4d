"""A day's contracts from its one or several files, in one fixed order."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Integers, Labels
from pipelines.sources.canonical import OPTION_TYPES
from pipelines.stages.chains.columns import Columns

# A file with this share of another's contracts is a version of the whole day, and not a part of it.
WHOLE_SHARE = 0.9
_KEY = ["symbol", "listed_expiry", "strike", "option_type"]


@dataclass(frozen=True)
class Contracts:
    """Sorted by symbol, expiry, listed expiry, strike and type, so each series starts with its future."""

    table: pa.Table
    columns: Columns  # the numeric columns, with `symbol` as a number, each row's `group`, and flags
    symbols: Labels
    starts: Integers  # the first row of each group, that is of each symbol and expiry


def merge_files(tables: list[pa.Table]) -> pa.Table:
    """One table from all the files for a day, which are given with the best format and latest arrival first.

    The best whole file comes first. It replaces an earlier version outright; other files only add what it lacks.
    """
    if len(tables) == 1:
        return tables[0]
    most = max(table.num_rows for table in tables)
    base, *others = (
        table.to_pandas().astype({"symbol": object, "option_type": object})
        for table in sorted(tables, key=lambda table: table.num_rows < WHOLE_SHARE * most)
    )
    kept = [base, *(other for other in others if not _replaces(base, other))]
    return pa.Table.from_pandas(pd.concat(kept).drop_duplicates(_KEY), tables[0].schema, preserve_index=False)


def _replaces(later: pd.DataFrame, earlier: pd.DataFrame) -> bool:
    shared = later.merge(earlier, on=_KEY)
    is_excerpt = len(later.merge(earlier, on=[*_KEY, "close", "settle", "volume", "open_interest"])) == len(later)

    def kinds(rows: pd.DataFrame) -> set[tuple[str, bool]]:
        return set(zip(rows.symbol, rows.option_type == "", strict=True))

    return len(shared) >= WHOLE_SHARE * len(earlier) and kinds(later) >= kinds(earlier) and not is_excerpt


def in_order(table: pa.Table) -> Contracts:
    table = table.combine_chunks()
    names, types = (table[name].chunk(0) for name in ("symbol", "option_type"))
    symbols = np.sort(names.dictionary.take(pc.unique(names.indices)).to_numpy(zero_copy_only=False))
    symbol, side = _places(names, symbols), _places(types, OPTION_TYPES)
    ranks = [pd.factorize(table[name].to_numpy(), sort=True)[0] for name in ("expiry", "listed_expiry", "strike")]
    keys = (symbol, *ranks, side)
    order = np.argsort(np.ravel_multi_index(keys, tuple(int(key.max()) + 1 for key in keys)))
    table = table.take(order)
    columns = {name: table[name].to_numpy() for name in table.column_names if name not in ("symbol", "option_type")}
    symbol, side = symbol[order], side[order]
    is_start = np.append(True, (np.diff(symbol) != 0) | (np.diff(ranks[0][order]) != 0))
    group, starts = np.cumsum(is_start) - 1, np.flatnonzero(is_start)
    columns |= {"symbol": symbol, "group": group, "is_future": side == 0, "is_call": side == 1}
    # NSE settles at the close only a contract that traded in the closing window.
    columns["is_closing"] = (columns["volume"] > 0) & (columns["close"] == columns["settle"])
    # Before a demerger three series share one expiry. The one listed to expire first is the one that trades.
    columns["is_lead"] = columns["listed_expiry"] == columns["listed_expiry"][starts][group]
    return Contracts(table, columns, symbols, starts)


def _places(coded: pa.DictionaryArray, labels: Iterable[str]) -> Integers:
    """Each row's place among the labels."""
    places = pc.index_in(coded.dictionary, pa.array(list(labels), pa.string())).fill_null(-1).to_numpy()
    return np.asarray(places.take(coded.indices.to_numpy()), dtype=np.int64)
