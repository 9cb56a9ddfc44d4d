"""The adjustments that make a position's options fairly priced under the smile's distribution."""

import math
from typing import Any

import numpy as np

import analytics
from analytics import Leg
from analytics.trades.distribution import Distribution, tilted
from pipelines.trading.strategy.terms import LegColumns

# How closely the bent distribution prices the legs: a share of their gross value, and rupees for legs that have none.
_RELATIVE_TOLERANCE = 1e-5
_LEAST_TOLERANCE = 1e-9
_LARGEST_DEVIATION = 10  # of the log price


def bent_to_prices(smile: Distribution, legs: LegColumns, years: float) -> Distribution:
    """The nearest distribution under which the options that expire in so many years are together worth their marks."""
    is_expiring_option = (legs.strike > 0) & (legs.years == years)
    if not is_expiring_option.any():
        return smile
    is_call = legs.type[is_expiring_option] == "CE"
    quantity = legs.quantity[is_expiring_option]
    strike = legs.strike[is_expiring_option]
    forward = legs.forward[is_expiring_option]
    vol = legs.vol[is_expiring_option]

    fair_value = analytics.european_price(forward, strike, years, 0, 0, vol, is_call)
    misses = quantity @ (smile.payoffs(strike, is_call) - fair_value[:, None])
    tolerance = _RELATIVE_TOLERANCE * np.abs(quantity) @ fair_value + _LEAST_TOLERANCE
    return tilted(smile, smile.mean, misses[None] / tolerance)


def with_fair_vol(leg: Any, distribution: Distribution, years: float, horizon_vol: float) -> Leg:
    """An option that outlives the horizon gets the vol at which its mean value there is today's.

    `leg` is a Leg of single numbers. Any other kind of leg comes back as it is.
    """
    unchanged: Leg = leg
    if leg.kind not in ("call", "put") or leg.years <= years:
        return unchanged
    from scipy.optimize import brentq  # It takes a fifth of a second, and few positions need it.

    is_call = leg.kind == "call"
    strike = leg.strike * distribution.mean / leg.forward
    value_today = analytics.european_price(distribution.mean, strike, leg.years, 0, 0, leg.vol, is_call)

    def excess_value(deviation_left: float) -> float:
        mean_value = distribution.payoffs(strike, is_call, deviation_left) @ distribution.weights
        return float(mean_value - value_today)

    deviation_left = 0.0
    if excess_value(0) < 0 < excess_value(_LARGEST_DEVIATION):
        deviation_left = brentq(excess_value, 0, _LARGEST_DEVIATION)
    variance_spent = horizon_vol**2 * years
    return unchanged._replace(vol=math.sqrt((deviation_left**2 + variance_spent) / leg.years))
