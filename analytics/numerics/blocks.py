"""Kernels work in stages over blocks: short loops pipeline well, and the block stays in L1."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.numerics.arrays import Shape, checked, frozen
from analytics.numerics.jit import inline

BLOCK = 256


def broadcast_for_blocks(*numbers: ArrayLike, is_call: ArrayLike) -> tuple[Shape, list[NDArray[Any]]]:
    """`broadcast` for a kernel that reads with `block_at`: a scalar is repeated for one block only."""
    shape, arrays = checked(numbers, is_call)
    one_block = min(math.prod(shape), BLOCK)
    return shape, [
        frozen(np.full(one_block, array) if array.ndim == 0 else np.broadcast_to(array, shape), array.dtype)
        for array in arrays
    ]


@inline
def block_at(values: NDArray[Any], start: int) -> NDArray[Any]:
    """The block from `start`. An array of one block stands for every block."""
    first = start if len(values) > BLOCK else 0
    return values[first : first + BLOCK]
