"""From whatever callers pass to the flat arrays that kernels take, and back."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.int8]
Labels = NDArray[np.object_]
Shape = tuple[int, ...]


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


def broadcast(*numbers: ArrayLike, is_call: ArrayLike | None = None) -> tuple[Shape, list[NDArray[Any]]]:
    """The arguments' common shape, and each of them flattened to it, with `is_call` last."""
    arrays: list[NDArray[Any]] = [np.asarray(values, dtype=np.float64) for values in numbers]
    if is_call is not None:
        arrays.append(as_flags(is_call))
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    return shape, [frozen(np.broadcast_to(array, shape), array.dtype) for array in arrays]


def shaped(flat: NDArray[Any], shape: Shape) -> Any:
    """Undo `broadcast`: a scalar for scalar arguments, else an array."""
    return flat.reshape(shape)[()]
