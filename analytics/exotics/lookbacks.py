"""Options on the highest or lowest price (Goldman, Sosin and Gatto 1979; Conze and Viswanathan 1991)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats, as_flags, refuse_misaligned
from analytics.toolkit.elementwise import only_where, quietly, with_side

_NO_VOL = 1e-12
_SMALL_CARRY = 2e-3  # where the series' error and the closed form's rounding are both about 1e-13


@quietly
def lookback_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    extreme: ArrayLike,
    floating: ArrayLike = False,
) -> Floats:
    """A call pays highest − strike and a put strike − lowest, with the price watched continuously.

    If `floating`, the strike is unused: a call pays final − lowest and a put highest − final.
    `extreme` is that highest or lowest so far, so the spot for a new option. On the wrong side of spot it gives NaN.
    """
    refuse_misaligned(spot, strike, years, rate, dividend_yield, vol, is_call, extreme, floating)
    side, spot, strike, years, rate, dividend_yield, vol, extreme, floats = with_side(
        is_call, spot, strike, years, rate, dividend_yield, vol, extreme, read_floating(floating)
    )
    direction, strike = np.where(floats, -side, side), np.where(floats, extreme, strike)  # 1 follows the highest
    level = np.where(direction > 0, np.maximum(strike, extreme), np.minimum(strike, extreme))
    deviation = vol * np.sqrt(years)
    overshoot = _mean_overshoot(direction, np.log(spot / level), (rate - dividend_yield) * years, deviation)
    beyond_plain = direction * (level - strike) + spot * np.where(deviation < _NO_VOL, 0, overshoot)
    plain = european_price(spot, level, years, rate, dividend_yield, vol, side > 0)
    price = plain + np.exp(-rate * years) * beyond_plain
    return only_where(price, direction * (extreme - spot) >= 0, extreme > 0, strike > 0)


def read_floating(floating: ArrayLike) -> Floats:
    try:
        return as_flags(floating).astype(np.float64)
    except ValueError:
        raise ValueError("floating takes True for a floating strike and False for a fixed one.") from None


def _mean_overshoot(direction: Floats, moneyness: Floats, growth: Floats, deviation: Floats) -> Floats:
    """How much further beyond the level the extreme goes than the final price does, on average, per unit of spot."""
    score, carry = moneyness / deviation + deviation / 2, growth / deviation
    with_drift = np.exp(growth + log_ndtr(direction * (score + carry)))
    against_drift = np.exp(growth - 2 * carry * score + log_ndtr(direction * (score - carry)))
    closed_form = direction * (with_drift - against_drift) / (2 * carry)
    # That is 0 / 0 where the rate equals the yield, so near there it gives way to its series.
    density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    slope = direction * score * ndtr(direction * score) + density
    series = np.exp(growth - carry * score) * (slope + carry**2 * (score**2 * slope - density) / 6)
    is_small = np.abs(carry) * (1 + np.abs(score)) < _SMALL_CARRY
    overshoot: Floats = deviation * np.where(is_small, series, closed_form)
    return overshoot
