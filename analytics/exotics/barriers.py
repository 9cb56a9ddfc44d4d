"""Single barriers, watched continuously (Merton 1973; Reiner and Rubinstein 1991)."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, refuse_misaligned
from analytics.toolkit.elementwise import are_known, only_where, quietly, with_side

BarrierKind = Literal["down-and-out", "down-and-in", "up-and-out", "up-and-in"]

# Below this total vol the path is as good as certain, and the formulas' exponents are mostly rounding.
_NO_VOL = 1e-8


def read_kinds(kind: BarrierKind | ArrayLike) -> tuple[Floats, Floats]:
    """The side of the barrier on which a path has not touched it (1 is above), and 1 for a knock-in or else 0."""
    kinds = np.asarray(kind, dtype=str)
    for unknown in np.setdiff1d(kinds, get_args(BarrierKind)):
        raise ValueError(f"{str(unknown)!r} is no kind of barrier. Use {', '.join(get_args(BarrierKind))}.")
    return np.where(np.strings.startswith(kinds, "down"), 1.0, -1.0), np.where(
        np.strings.endswith(kinds, "in"), 1.0, 0.0
    )


@quietly
def barrier_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    barrier: ArrayLike,
    kind: BarrierKind | ArrayLike,
    rebate: ArrayLike = 0,
) -> Floats:
    """A knock-out pays its rebate at the touch; a knock-in pays it at expiry, if there was no touch.

    A spot at or beyond the barrier has touched it: a knock-out is worth its rebate, and a knock-in the plain option.
    """
    given = spot, strike, years, rate, dividend_yield, vol, barrier, rebate
    refuse_misaligned(*given, is_call, kind)
    terms = with_side(is_call, *given, *read_kinds(kind))
    side, spot, strike, years, rate, dividend_yield, vol, barrier, rebate, safe_side, knocks_in = terms
    plain = european_price(spot, strike, years, rate, dividend_yield, vol, side > 0)
    carry, deviation, distance = rate - dividend_yield, vol * np.sqrt(years), np.log(barrier / spot)
    tilt = carry / vol**2 - 0.5

    def untouched_beyond(level: Floats, power: Floats) -> Floats:
        """The chance of no touch and an end on the safe side of the level: all such paths, less their reflections."""
        score = np.log(spot / level) / deviation + power * deviation
        reflected = 2 * power * distance + log_ndtr(safe_side * (score + 2 * distance / deviation))
        chance: Floats = np.exp(log_ndtr(safe_side * score)) - np.exp(reflected)
        return chance

    def forward_beyond(level: Floats) -> Floats:
        shares = spot * np.exp(-dividend_yield * years) * untouched_beyond(level, tilt + 1)
        value: Floats = shares - strike * np.exp(-rate * years) * untouched_beyond(level, tilt)
        return value

    beyond_both = forward_beyond(np.where(safe_side > 0, np.maximum(strike, barrier), np.minimum(strike, barrier)))
    knock_out = np.clip(
        side * np.where(side == safe_side, beyond_both, forward_beyond(barrier) - beyond_both), 0, plain
    )
    untouched, at_touch = untouched_beyond(barrier, tilt), _one_at_touch(distance, deviation, tilt, rate / vol**2)

    has_touched = safe_side * distance >= 0
    is_settled = has_touched | (deviation < _NO_VOL)
    touches = has_touched | (safe_side * (carry * years - distance) <= 0)
    knock_out = np.where(is_settled, plain * ~touches, knock_out)
    untouched = np.where(is_settled, ~touches, np.clip(untouched, 0, 1))
    at_touch = np.select([has_touched, ~is_settled, touches], [1, at_touch, np.exp(-rate * distance / carry)], 0)
    knock_in = plain - knock_out + rebate * np.exp(-rate * years) * untouched
    price = np.where(knocks_in, knock_in, knock_out + rebate * at_touch)
    return only_where(price, are_known(*terms), barrier > 0, rebate >= 0)


def _one_at_touch(distance: Floats, deviation: Floats, tilt: Floats, rate_per_variance: Floats) -> Floats:
    """The value of 1 paid at the first touch, if that comes before expiry."""
    # Under a negative rate the root can be imaginary. The two terms are then conjugate, and their sum is real.
    root = np.where(tilt < 0, -1, 1) * np.sqrt(tilt**2 + 2 * rate_per_variance + 0j)
    larger = tilt + root
    smaller = np.where(larger == 0, 0, -2 * rate_per_variance / larger)  # tilt − root, which would cancel at low vol
    score, pull = -np.abs(distance) / deviation, -np.sign(distance) * root * deviation
    value: Floats = np.real(
        np.exp(larger * distance + log_ndtr(score + pull)) + np.exp(smaller * distance + log_ndtr(score - pull))
    )
    return value
