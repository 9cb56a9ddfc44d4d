"""The parameters of Heston (1993): dv = kappa (theta − v) dt + sigma √v dW, with dW correlated rho with the spot."""

import math
from typing import NamedTuple

from analytics.numerics.jit import inline


class Heston(NamedTuple):
    """In the order that the functions take them, so `heston_price(..., *model)` works."""

    v0: float  # today's variance
    kappa: float  # how fast variance reverts, a year
    theta: float  # the variance it reverts to
    sigma: float  # the vol of variance
    rho: float

    @property
    def feller_ratio(self) -> float:
        """2 kappa theta / sigma². Below 1 the variance can touch zero, as it does in most fits to a market."""
        return 2 * self.kappa * self.theta / self.sigma**2 if self.sigma else math.inf


@inline
def is_valid_model(v0: float, kappa: float, theta: float, sigma: float, rho: float) -> bool:
    is_finite = v0 + kappa + theta + sigma < math.inf
    return is_finite & (v0 >= 0.0) & (kappa >= 0.0) & (theta >= 0.0) & (sigma >= 0.0) & (abs(rho) <= 1.0)


@inline
def mean_decay(exponent: float) -> float:
    """(1 − e^−x) / x: the share of today's distance from theta that is left, on average, over kappa × years = x."""
    return -math.expm1(-exponent) / exponent if exponent > 0.0 else 1.0
