"""Tables as dictionaries of arrays, which cost nothing to index and hold no lock while numpy works."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from analytics.numerics.arrays import Flags, Integers
from analytics.numerics.groups import nearest_in_group

Columns = dict[str, NDArray[Any]]


def rows_of(columns: Columns, rows: Integers, names: Iterable[str] | None = None) -> Columns:
    return {name: columns[name].take(rows) for name in names or columns}


def first_where(is_wanted: Flags, groups: Integers, count: int) -> Integers:
    """The first wanted row of each of `count` groups, or −1."""
    return nearest_in_group(groups, np.where(is_wanted, 0.0, np.nan), count)


def coded(codes: NDArray[Any], labels: Sequence[str] | NDArray[Any]) -> pa.Array:
    """Labels by number, without building a string per row."""
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(labels, pa.string()))


def as_table(columns: dict[str, Any]) -> pa.Table:
    """NaN and infinity become NULL."""
    return pa.table({name: _as_array(values) for name, values in columns.items()})


def _as_array(values: Any) -> Any:
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "f":
        # Arrow would turn a mask into bits one at a time.
        buffers = np.packbits(np.isfinite(values), bitorder="little"), np.ascontiguousarray(values, np.float64)
        return pa.Array.from_buffers(pa.float64(), len(values), [pa.py_buffer(each) for each in buffers])
    return pa.array(values, pa.string() if values.dtype.kind in "OU" else None)
