"""From whatever callers pass to the flat arrays that kernels take, and back."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.int8]
Labels = NDArray[np.object_]
Shape = tuple[int, ...]

_NOT_A_NUMBER = "A date or a timedelta is not a number. Give time in years, such as (expiry - day).days / 365."


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A flat, contiguous, read-only view. numba compiles once per array flavour, so kernels only ever see this one."""
    view = np.ascontiguousarray(values, dtype=dtype).reshape(-1)
    view.flags.writeable = False
    return view


def as_flags(is_call: ArrayLike) -> Flags:
    """Refuses "PE" and −1, which numpy would read as true and so price as calls."""
    flags = np.asarray(is_call)
    if flags.dtype != np.bool_ and (flags.dtype.kind in "US" or not np.all((flags == 0) | (flags == 1))):
        raise ValueError("is_call takes True or 1 for a call and False or 0 for a put, such as option_type == 'CE'.")
    return flags.astype(np.bool_, copy=False)


def as_floats(values: ArrayLike) -> Floats:
    """Refuses dates and spans of time, which numpy would turn into counts of nanoseconds."""
    if isinstance(values, date | timedelta) or getattr(getattr(values, "dtype", None), "kind", None) in ("m", "M"):
        raise ValueError(_NOT_A_NUMBER)
    array = np.asarray(values)
    if array.dtype.kind in "mM" or (
        array.dtype == object and array.size and isinstance(array.flat[0], date | timedelta)
    ):
        raise ValueError(_NOT_A_NUMBER)
    return np.asarray(values if array.dtype == object else array, dtype=np.float64)


def as_series(*series: ArrayLike) -> list[Floats]:
    """Each as one series, oldest first. A frame of several columns would be read across its rows as one."""
    refuse_misaligned(*series, columns_too=False)
    arrays = [as_floats(values) for values in series]
    if any(sum(length > 1 for length in array.shape) > 1 for array in arrays):
        raise ValueError("This takes one series at a time. Pick one column, or call it for each.")
    return [array.reshape(-1) for array in arrays]


def refuse_misaligned(*arguments: object, columns_too: bool = True) -> None:
    """Values pair up by position, which for pandas' objects is right only if their indexes are the same."""
    labelled: list[Any] = [each for each in arguments if hasattr(each, "iloc")]
    if any(not each.index.equals(labelled[0].index) for each in labelled[1:]):
        raise ValueError(
            "These Series have different indexes. Align them, or pass .to_numpy() to pair them by position."
        )
    if columns_too and len({each.ndim for each in labelled}) > 1:
        raise ValueError("A DataFrame beside a Series would pair each row with every other. Pick one column of it.")


def checked(numbers: tuple[ArrayLike, ...], is_call: ArrayLike | None) -> tuple[Shape, list[NDArray[Any]]]:
    """The arguments' common shape, and each of them as an array of its own shape, with `is_call` last."""
    refuse_misaligned(*numbers, is_call)
    arrays: list[NDArray[Any]] = [as_floats(values) for values in numbers]
    if is_call is not None:
        arrays.append(as_flags(is_call))
    return np.broadcast_shapes(*(array.shape for array in arrays)), arrays


def broadcast(*numbers: ArrayLike, is_call: ArrayLike | None = None) -> tuple[Shape, list[NDArray[Any]]]:
    """The arguments' common shape, and each of them flattened to it, with `is_call` last."""
    shape, arrays = checked(numbers, is_call)
    return shape, [frozen(np.broadcast_to(array, shape), array.dtype) for array in arrays]


def shaped(flat: NDArray[Any], shape: Shape) -> Any:
    """Undo `broadcast`: a scalar for scalar arguments, else an array."""
    return flat.reshape(shape)[()]
