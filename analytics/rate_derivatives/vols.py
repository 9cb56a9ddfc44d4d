"""The ways in which a rate's vol is quoted: "lognormal", of the rate plus a shift, or "normal", in units of rate."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.black import bachelier_price, black_price
from analytics.toolkit.elementwise import only_where

VolKind = Literal["lognormal", "normal"]


def mean_payoff(
    forward: Floats, strike: Floats, years: Floats, vol: Floats, is_call: ArrayLike, vol_kind: VolKind, shift: Floats
) -> Floats:
    if _is_normal(vol_kind):
        return bachelier_price(forward, strike, years, 0, vol, is_call)
    # A rate that is set, or a strike at or below the lowest rate there can be, leaves nothing to chance.
    is_certain = (vol >= 0) & ((years == 0) | ((strike + shift <= 0) & (forward + shift > 0)))
    intrinsic = bachelier_price(forward, strike, years, 0, 0, is_call)
    return np.where(is_certain, intrinsic, black_price(forward + shift, strike + shift, years, 0, vol, is_call))


def rate_variance(forward: Floats, years: Floats, vol: Floats, vol_kind: VolKind, shift: Floats) -> Floats:
    variance = only_where(vol**2 * years, vol >= 0, years >= 0)
    if _is_normal(vol_kind):
        return variance
    return only_where((forward + shift) ** 2 * np.expm1(variance), forward + shift > 0)


def _is_normal(vol_kind: VolKind) -> bool:
    if vol_kind not in get_args(VolKind):
        raise ValueError("vol_kind is 'lognormal' or 'normal'. For a shifted vol, give 'lognormal' and a shift.")
    return vol_kind == "normal"
