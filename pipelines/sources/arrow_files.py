"""Tables that wait on disk between being read and being used, and of which one day can be had alone."""

import os
from datetime import date
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

# A history of one strike has a few rows on each of a thousand days, and a day is made from a hundred such files. They
# are held in memory, since opening each for each day would take longer than all the mathematics.
_ROWS_OF_A_SMALL_TABLE = 10_000
_SMALL_TABLES_HELD = 256
_ROWS_WORTH_COMPRESSING = 10_000  # in a day. A smaller one takes under 2 MB as it is.
# A few months wait uncompressed, in under a gigabyte, which saves a twentieth of their import. Years would fill a disk.
_FILES_LEFT_UNCOMPRESSED = 200


def _is_crowded(spool: Path) -> bool:
    with os.scandir(spool) as waiting:
        return any(islice(waiting, _FILES_LEFT_UNCOMPRESSED, None))


def write_table(path: Path, table: pa.Table, *, by_day: bool, is_one_of_many: bool) -> None:
    """Write into a folder of the spool. With `by_day`, each day of a large table is a batch of its own."""
    if by_day:
        table = table.sort_by("trade_date")
    is_small = by_day and table.num_rows <= _ROWS_OF_A_SMALL_TABLE
    if by_day and not is_small:
        days, starts = np.unique(table["trade_date"].to_numpy(), return_index=True)
    else:
        days = np.array([], dtype="M8[D]")
        starts = np.array([0])
    metadata = {"days": days.tobytes(), "is_small": bytes([is_small])}
    [rows] = table.replace_schema_metadata(metadata).combine_chunks().to_batches()

    spool = path.parents[1]
    has_large_days = len(rows) > _ROWS_WORTH_COMPRESSING * len(starts)
    compression = None
    if has_large_days and (is_one_of_many or _is_crowded(spool)):
        compression = "lz4"
    options = pa.ipc.IpcWriteOptions(compression=compression, use_threads=False)
    with pa.ipc.new_file(str(path), rows.schema, options=options) as file:
        for start, stop in pairwise([*starts, len(rows)]):
            file.write_batch(rows[start:stop])


def read_table(path: str, day: date | None) -> pa.Table:
    """Read the table, or one day of it. What a path holds never changes, because it is named for its content."""
    if day is None or not _is_small(path):
        return _batch(path, day)
    table, dates = _small_table(path)
    wanted = np.datetime64(day)
    start = dates.searchsorted(wanted, side="left")
    stop = dates.searchsorted(wanted, side="right")
    return table[start:stop]


def _batch(path: str, day: date | None) -> pa.Table:
    with pa.OSFile(path) as file:
        batches = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False))
        days = np.frombuffer(batches.schema.metadata[b"days"], "M8[D]")
        batch_number = int(days.searchsorted(np.datetime64(day))) if day else 0
        batch = batches.get_batch(batch_number)
    return pa.Table.from_batches([batch.replace_schema_metadata()])


@lru_cache(maxsize=16 * _SMALL_TABLES_HELD)
def _is_small(path: str) -> bool:
    with pa.OSFile(path) as file:
        metadata = pa.ipc.open_file(file).schema.metadata
    return bool(metadata[b"is_small"][0])


@lru_cache(maxsize=_SMALL_TABLES_HELD)
def _small_table(path: str) -> tuple[pa.Table, NDArray[np.datetime64]]:
    table = _batch(path, None)
    return table, table["trade_date"].to_numpy()
