"""Tables of returns, covariance matrices and figures by asset, checked against each other."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, as_floats
from analytics.toolkit.elementwise import numbers

# Of a correlation matrix's entries and eigenvalues: far above rounding, and far below anything that data can show.
NEGLIGIBLE = 1e-10


def as_table(returns: ArrayLike) -> Floats:
    (table,) = numbers(returns)
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError("Give the returns as a table with a row a day and a column an asset.")
    return table


def as_covariance(covariance: ArrayLike) -> Floats:
    """An asset whose variance is invalid gets a row and a column of NaN. The rest must be a covariance matrix."""
    (matrix,) = numbers(covariance)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError("A covariance matrix is square. Make one from returns with covariance_matrix(returns).")
    known = matrix.diagonal() >= 0
    among = matrix[np.ix_(known, known)]
    if np.isnan(among).any():
        raise ValueError("Some assets have a variance but no covariance. covariance_matrix(returns) fills such gaps.")
    scaled = correlation_of(among)
    if np.any(abs(scaled - scaled.T) > NEGLIGIBLE) or np.any(np.linalg.eigvalsh(scaled) < -NEGLIGIBLE):
        raise ValueError(
            "This matrix is not symmetric, or gives some portfolio a negative variance. "
            "Make one with covariance_matrix(returns)."
        )
    return np.where(np.outer(known, known), matrix, np.nan)


def correlation_of(covariance: Floats) -> Floats:
    vols = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), 1))
    correlation: Floats = covariance / np.outer(vols, vols)
    return correlation


def by_asset(values: ArrayLike, name: str, beside: Any, *, stacked: bool = False) -> Floats:
    """A figure for each column of `beside`; if `stacked`, any number of such rows."""
    labelled: Any = values
    if hasattr(values, "iloc") and hasattr(beside, "columns") and not labelled.axes[-1].equals(beside.columns):
        raise ValueError(f"The {name} are labelled otherwise than the columns. Use .reindex() to put them in order.")
    array, assets = as_floats(values), np.shape(beside)[1]
    if array.shape[-1:] != (assets,) or (array.ndim > 1 and not stacked):
        raise ValueError(f"There are {assets} assets, but the {name} have the shape {array.shape}. Give one for each.")
    return np.where(np.isfinite(array), array, np.nan)
