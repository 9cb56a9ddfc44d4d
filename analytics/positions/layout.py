"""How a record is declared: as a class that lists its fields, from which numpy's dtype follows.

The class is never instantiated. A kernel is given a row of an array with that dtype, and the class tells the reader and
the type checker what the row holds.

An enum that is read from a record is a plain integer to numba. Where a helper may be given or may return either, the
code writes `.value`, so that the helper is compiled once and not twice.
"""

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]

NONE = -1  # in place of an id, where there is no such thing

_KINDS = {bool: "?", float: "f8"}


def dtype_of(record: type) -> np.dtype[Any]:
    """Integers and enums take 64 bits, as floats do.

    A class's own fields come before those that it inherits. Otherwise numba would take its records for those of the
    parent, which it does only as an experiment, and with a warning.
    """
    fields = []
    for declaring_class in record.__mro__:
        for name, annotation in inspect.get_annotations(declaring_class).items():
            fields.append((name, _KINDS.get(annotation, "i8")))
    return np.dtype(fields, align=True)


def as_records(dtype: np.dtype[Any], count: int, /, **fields: Any) -> Records:
    """So many records. Every field must be given, as a column or as one value for all."""
    if mismatched := fields.keys() ^ set(dtype.names or ()):
        raise TypeError(f"These fields are missing or unknown: {', '.join(sorted(mismatched))}.")
    records = np.empty(count, dtype)
    for name, values in fields.items():
        records[name] = values
    return records
