"""Deltas and strikes as the currency market quotes them (Garman and Kohlhagen 1983; Reiswich and Wystup 2010).

The spot is in domestic currency for one unit of the foreign. A premium-adjusted delta is the hedge that is left when
the premium is paid in the foreign currency.
"""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly, with_side

DeltaConvention = Literal["spot", "forward", "premium-adjusted-spot", "premium-adjusted-forward"]
AtmConvention = Literal["delta-neutral", "forward", "spot"]

_MOST_NEWTON_STEPS = 100


@quietly
def fx_delta(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    foreign_rate: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    convention: DeltaConvention = "spot",
) -> Floats:
    """The delta as a share of the foreign notional, negative for a put."""
    side, spot, strike, years, rate, foreign_rate, vol = with_side(
        is_call, spot, strike, years, rate, foreign_rate, vol
    )
    forward, total_vol = _forward_and_total_vol(spot, years, rate, foreign_rate, vol)
    moneyness = np.log(forward / strike)
    score = np.where(moneyness == 0, 0, moneyness / total_vol)
    if _is_adjusted(convention):
        size = strike / forward * ndtr(side * (score - total_vol / 2))
    else:
        size = ndtr(side * (score + total_vol / 2))
    return only_where(side * size * _discount(convention, years, foreign_rate), strike > 0)


@quietly
def fx_strike(
    spot: ArrayLike,
    delta: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    foreign_rate: ArrayLike,
    vol: ArrayLike,
    convention: DeltaConvention = "spot",
) -> Floats:
    """The strike with this delta: a call's if it is positive and a put's if negative. NaN if no strike has it.

    Two calls share each premium-adjusted delta, and the market means the higher strike.
    """
    spot, delta, years, rate, foreign_rate, vol = numbers(spot, delta, years, rate, foreign_rate, vol)
    forward, total_vol = _forward_and_total_vol(spot, years, rate, foreign_rate, vol)
    side, size = np.sign(delta), np.abs(delta) / _discount(convention, years, foreign_rate)
    if _is_adjusted(convention):
        strike = forward * np.exp(_adjusted_log_moneyness(side, size, total_vol))
    else:
        strike = forward * np.exp(total_vol * (total_vol / 2 - side * ndtri(size)))
    return only_where(strike, size > 0, strike > 0, np.isfinite(strike))


@quietly
def fx_atm_strike(
    spot: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    foreign_rate: ArrayLike,
    vol: ArrayLike,
    convention: DeltaConvention = "spot",
    *,
    atm: AtmConvention = "delta-neutral",
) -> Floats:
    """The strike that counts as at the money: that of the straddle with no delta, the forward, or the spot."""
    if atm not in get_args(AtmConvention):
        raise ValueError(f"{atm!r} is no at-the-money convention. Give one of {get_args(AtmConvention)}.")
    spot, years, rate, foreign_rate, vol = numbers(spot, years, rate, foreign_rate, vol)
    forward, total_vol = _forward_and_total_vol(spot, years, rate, foreign_rate, vol)
    neutral = forward * np.exp((-0.5 if _is_adjusted(convention) else 0.5) * total_vol**2)
    return only_where({"delta-neutral": neutral, "forward": forward, "spot": spot}[atm], np.isfinite(neutral))


def _is_adjusted(convention: DeltaConvention) -> bool:
    if convention not in get_args(DeltaConvention):
        raise ValueError(f"{convention!r} is no delta convention. Give one of {get_args(DeltaConvention)}.")
    return convention.startswith("premium-adjusted")


def _discount(convention: DeltaConvention, years: Floats, foreign_rate: Floats) -> Floats | float:
    return np.exp(-foreign_rate * years) if convention in ("spot", "premium-adjusted-spot") else 1.0


def _forward_and_total_vol(
    spot: Floats, years: Floats, rate: Floats, foreign_rate: Floats, vol: Floats
) -> tuple[Floats, Floats]:
    forward = only_where(spot * np.exp((rate - foreign_rate) * years), spot > 0, years >= 0, vol >= 0)
    return forward, np.abs(vol * np.sqrt(years))


def _adjusted_log_moneyness(side: Floats, size: Floats, total_vol: Floats) -> Floats:
    """log(strike / forward) where strike / forward × N(score) = size, and score is side × d2.

    The log of that is concave in the score, so Newton's steps climb to the root without passing it. For a call they
    start from the unadjusted strike, and reach the downward slope only if there is no root.
    """
    score = np.where(side > 0, ndtri(size) - total_vol, ndtri(np.minimum(size, 0.5)))
    for _ in range(_MOST_NEWTON_STEPS):
        log_chance = log_ndtr(score)
        miss = log_chance - total_vol * (side * score + total_vol / 2) - np.log(size)
        slope = np.exp(-(score**2) / 2 - log_chance) / np.sqrt(2 * np.pi) - side * total_vol
        score = np.where(slope > 0, score - miss / slope, np.nan)
        if not np.any(np.abs(miss) > 1e-12):
            break
    without_vol = np.where(size < 1, 0, np.where(side < 0, np.log(size), np.nan))
    found = only_where(-total_vol * (side * score + total_vol / 2), np.abs(miss) <= 1e-12)
    return np.where(total_vol == 0, without_vol, found)
