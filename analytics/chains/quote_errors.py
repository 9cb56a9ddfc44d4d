"""How far an option's close can be trusted: the standard deviation of its distance from its true value at the close.

Each constant was set from the scatter of NSE's quotes around their smiles. Only their rough size matters.
"""

from typing import NamedTuple

import numpy as np

from analytics.european.black_scholes import greeks
from analytics.numerics.arrays import Flags, Floats

# Errors have heavy tails, so averages weigh them as Student's t with this many degrees of freedom.
DEGREES_OF_FREEDOM = 4
EFFICIENCY = (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + 3)  # what such a weight is worth beside a normal one

_LEAST_VOL_ERROR = 0.004  # as a share of the vol
_VOL_ERROR_OF_ONE_TRADE = 0.04  # from bid to offer; it averages out over many
_ERROR_OF_INTRINSIC = 0.003  # as a share of it. Spreads in the money grow with the price.
_TICK, _FINEST_TICK = 0.05, 2e-4  # in rupees, and on cheap shares as a share of their price
_SMILE_ERROR, _SMILE_ERROR_IN_WINGS = 0.015, 0.012
# The share of a day's variance that lies between a lone trade and the close, and how fast more trades lessen it.
_AGE_OF_CLOSING, _CLOSING_POWER = 0.003, 0.3
_AGE_OF_EARLIER, _EARLIER_POWER = 0.15, 0.45


class Evidence(NamedTuple):
    """What stands behind each close."""

    trades: Floats  # or contracts, where trades are not counted
    closing_odds: Floats  # that it traded in the closing window: 1 or 0 where that is known


class QuoteErrors(NamedTuple):
    price: Floats  # in rupees at expiry
    vol: Floats  # as a share of the vol


def closing_odds(contracts: Floats) -> Floats:
    """The share of options with such a volume that trade in the closing window: a half at 11 contracts."""
    odds: Floats = 1 - 0.85 * np.exp(-((contracts / 25) ** 0.75))
    return odds


def age(evidence: Evidence) -> Floats:
    """The share of a day's variance by which the underlying has moved on since the price was struck."""
    trades, odds = evidence
    mean: Floats = (
        odds * _AGE_OF_CLOSING / trades**_CLOSING_POWER + (1 - odds) * _AGE_OF_EARLIER / trades**_EARLIER_POWER
    )
    return mean


def quote_errors(
    forward: Floats, strike: Floats, total_vol: Floats, sessions: Floats, is_call: Flags, evidence: Evidence
) -> QuoteErrors:
    """A stale price is out by its delta times the move since, which swamps the time value of one deep in the money."""
    sensitivity = greeks(forward, strike, 1.0, 0.0, 0.0, total_vol, is_call)
    per_share_of_vol = 100 * sensitivity.vega * total_vol  # Vega is for one point.
    intrinsic = np.maximum(np.where(is_call, forward - strike, strike - forward), 0)
    price = np.sqrt(
        (sensitivity.delta * forward * total_vol) ** 2 / sessions * age(evidence)
        + per_share_of_vol**2 * (_LEAST_VOL_ERROR**2 + _VOL_ERROR_OF_ONE_TRADE**2 / evidence.trades)
        + (_ERROR_OF_INTRINSIC * intrinsic) ** 2
        + np.minimum(_TICK, _FINEST_TICK * forward) ** 2 / 12  # the variance of rounding to a tick
    )
    return QuoteErrors(price, price / per_share_of_vol)


def robust_weights(misses: Floats, variances: Floats) -> Floats:
    """Inverse variances, cut for a quote that disagrees with the rest (Lange, Little and Taylor 1989)."""
    return (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM * variances + misses**2)


def smile_error(z: Floats) -> Floats:
    """A smile's own error as a share of its vol, at `z` standard deviations from the forward."""
    return _SMILE_ERROR + _SMILE_ERROR_IN_WINGS * z**2
