"""One table of contracts from all the files that cover a day."""

import numpy as np
import pandas as pd
import pyarrow as pa

# A file with this share of another's contracts is a version of the whole day, and not a part of it.
_WHOLE_SHARE = 0.9
_KEY = ["symbol", "listed_expiry", "strike", "option_type"]


def merge_files(bhavcopies: list[pa.Table], histories: list[pa.Table], *, is_whole: bool) -> pa.Table:
    """Each list has the best format and the latest file first. `is_whole` says that the bhavcopies are no excerpts."""
    if not histories:
        return _merge_bhavcopies(bhavcopies)
    base = [_merge_bhavcopies(bhavcopies)] if bhavcopies else []
    rows = pa.concat_tables([*base, *histories]).unify_dictionaries().combine_chunks()
    keys = rows.select(_KEY).to_pandas()
    is_kept = ~keys.duplicated().to_numpy()
    if is_whole:  # NSE relabels expiries, so a contract that the bhavcopy lacks may be one that it has by another date.
        # A number for each symbol's futures, and another for its options.
        kind = 2 * keys.symbol.cat.codes.to_numpy(np.int64) + (keys.strike > 0).to_numpy()
        listed = base[0].num_rows
        is_kept[listed:] &= ~np.isin(kind[listed:], kind[:listed])
    return rows.filter(is_kept)


def _merge_bhavcopies(tables: list[pa.Table]) -> pa.Table:
    """The best whole file comes first. It replaces an earlier version outright; other files only add what it lacks."""
    if len(tables) == 1:
        return tables[0]
    most = max(table.num_rows for table in tables)
    base, *others = (
        table.to_pandas().astype({"symbol": object, "option_type": object})
        for table in sorted(tables, key=lambda table: table.num_rows < _WHOLE_SHARE * most)
    )
    kept = [base, *(other for other in others if not _replaces(base, other))]
    return pa.Table.from_pandas(pd.concat(kept).drop_duplicates(_KEY), tables[0].schema, preserve_index=False)


def _replaces(later: pd.DataFrame, earlier: pd.DataFrame) -> bool:
    shared = later.merge(earlier, on=_KEY)
    is_excerpt = len(later.merge(earlier, on=[*_KEY, "close", "settle", "volume", "open_interest"])) == len(later)

    def kinds(rows: pd.DataFrame) -> set[tuple[str, bool]]:
        return set(zip(rows.symbol, rows.option_type == "", strict=True))

    return len(shared) >= _WHOLE_SHARE * len(earlier) and kinds(later) >= kinds(earlier) and not is_excerpt
