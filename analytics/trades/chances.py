"""The chance that a lognormal price ends beyond a level."""

from numpy.typing import ArrayLike

from analytics.european.black_scholes import greeks
from analytics.numerics.arrays import Floats


def chance_above(level: ArrayLike, mean: ArrayLike, deviation: ArrayLike) -> Floats:
    """`deviation` is that of the log price. Φ(d2) is minus the delta of a put with forward and strike exchanged."""
    return -greeks(level, mean, 1, 0, 0, deviation, False).delta
