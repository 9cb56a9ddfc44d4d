"""Arguments that several subpackages take, checked in one way."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_series, frozen
from analytics.toolkit.elementwise import numbers, only_where

_ROUNDING = 1e-10


def path_parameters(steps: int, paths: int, *parameters: ArrayLike) -> list[Floats]:
    """The parameters of one simulation, with an infinity made NaN."""
    if steps < 1 or paths < 1:
        raise ValueError("Simulation needs at least 1 step and 1 path.")
    if any(np.ndim(each) for each in parameters):
        raise ValueError("Paths are of one model at a time. Give one number for each parameter, or call this for each.")
    return numbers(*parameters)


def check_paths(paths: int) -> None:
    if not isinstance(paths, int | np.integer) or paths < 10:
        raise ValueError("An estimate needs a whole number of paths, at least 10.")


def tail_chance(confidence: float) -> float:
    if not 0.5 <= confidence < 1:
        raise ValueError(f"A confidence of {confidence} is out of range. Give one from 0.5 to below 1, such as 0.95.")
    return 1 - confidence


def curve_points(years: ArrayLike, values: ArrayLike, name: str) -> tuple[Floats, Floats]:
    """The times, as a copy that cannot be changed, and the values at them."""
    times, values = as_series(years, values)
    if len(times) != len(values) or not len(times):
        raise ValueError(f"A curve needs one {name} for each time, and at least one of each.")
    if not (np.isfinite(times).all() and (np.diff(times, prepend=0) > 0).all()):
        raise ValueError("A curve's times must be above 0 and rise. Sort them, and drop repeated or missing ones.")
    return frozen(times.copy()), values


def correlation_matrix(correlation: ArrayLike, assets: int) -> Floats:
    """From a matrix, or one number for every pair. All NaN if no assets could be so correlated."""
    (matrix,) = numbers(correlation)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(assets), 1, matrix)
    if matrix.shape != (assets, assets):
        raise ValueError(f"For {assets} assets, correlation takes one number or a {assets} by {assets} matrix.")
    is_shaped = np.abs(np.append(matrix - matrix.T, matrix.diagonal() - 1)).max() < _ROUNDING
    return only_where(matrix, is_shaped and np.linalg.eigvalsh(matrix)[0] > -_ROUNDING)
