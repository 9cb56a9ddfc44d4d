"""Covered interest parity (Keynes 1923). The spot is in domestic currency for one unit of the foreign."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly


class FxForward(NamedTuple):
    """`points` is the outright less the spot, in price and not in pips. `premium` is that as a share of the spot."""

    outright: Floats
    points: Floats
    premium: Floats


@quietly
def fx_forward(spot: ArrayLike, years: ArrayLike, rate: ArrayLike, foreign_rate: ArrayLike) -> FxForward:
    """The forward under covered parity. Convert money-market rates with `continuous_rate` first."""
    spot, years, rate, foreign_rate = numbers(spot, years, rate, foreign_rate)
    growth = only_where((rate - foreign_rate) * years, spot > 0, years >= 0)
    return FxForward(spot * np.exp(growth), spot * np.expm1(growth), np.expm1(growth))


@quietly
def covered_parity_basis(
    forward: ArrayLike, spot: ArrayLike, years: ArrayLike, rate: ArrayLike, foreign_rate: ArrayLike
) -> Floats:
    """What must be added to the foreign rate for parity to give the quoted forward."""
    forward, spot, years, rate, foreign_rate = numbers(forward, spot, years, rate, foreign_rate)
    return only_where(rate - foreign_rate - np.log(forward / spot) / years, forward > 0, spot > 0, years > 0)
