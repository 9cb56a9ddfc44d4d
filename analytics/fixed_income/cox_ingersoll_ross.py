"""The short rate dr = kappa (theta − r) dt + sigma √r dW, under the pricing measure (Cox, Ingersoll and Ross 1985)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, ndtr

from analytics.fixed_income.cash_flows import bond_flows, discounting_rate, numbers_beside
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly, sides
from analytics.toolkit.reversion import faded_years

# scipy refuses 0 degrees of freedom, which a kappa or theta of 0 gives.
_FEWEST_DEGREES = 1e-30
# Beyond this mean scipy's series is slow and then fails, while a normal corrected for skew is good to 1e-9.
_NEARLY_NORMAL = 1e8


@quietly
def cir_discount_factor(
    short_rate: ArrayLike, years: ArrayLike, kappa: ArrayLike, theta: ArrayLike, sigma: ArrayLike
) -> Floats:
    """The price of a zero-coupon bond that pays 1. Feller's condition need not hold."""
    short_rate, years, kappa, theta, sigma = numbers(short_rate, years, kappa, theta, sigma)
    level, slope = _affine_terms(years, kappa, theta, sigma)
    return only_where(np.exp(level - slope * short_rate), np.min([short_rate, years, kappa, theta, sigma], axis=0) >= 0)


@quietly
def cir_bond_option_price(
    short_rate: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    maturity: ArrayLike,
    is_call: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
    sigma: ArrayLike,
    *,
    coupon: ArrayLike = 0.0,
    frequency: ArrayLike = 2,
) -> Floats:
    """A European option, with a clean strike, on 100 of a bond that matures `maturity` years from today.

    Coupons are as in Longstaff (1993).
    """
    side = sides(is_call)
    short_rate, strike, years, maturity, kappa, theta, sigma, coupon, frequency = numbers_beside(
        [is_call], short_rate, strike, years, maturity, kappa, theta, sigma, coupon, frequency
    )
    times, amounts, accrued = bond_flows(coupon, maturity - years, frequency)
    worth = amounts * cir_discount_factor(short_rate, years + times, kappa, theta, sigma)
    cost = (strike + accrued) * cir_discount_factor(short_rate, years, kappa, theta, sigma)
    levels, slopes = _affine_terms(times, kappa, theta, sigma)
    break_even = discounting_rate(amounts * np.exp(levels), slopes, strike + accrued)
    speed = np.sqrt(kappa**2 + 2 * sigma**2)
    rho = 2 / (sigma**2 * faded_years(speed, years))
    remaining, degrees = np.exp(-speed * years), np.maximum(4 * kappa * theta / sigma**2, _FEWEST_DEGREES)

    scale = rho * remaining + (kappa + speed) / sigma**2
    noncentrality = 2 * rho**2 * short_rate * remaining / scale
    # Taken once, so that with little vol its rounding is the same in every payment's chance, and cancels.
    excess = 2 * break_even * scale - degrees - noncentrality

    def chance_of_call(slope: Floats | float) -> Floats:
        """That the rate ends below break-even, in the measure of the bond with this slope."""
        drop = noncentrality * slope / (scale + slope)
        level = 2 * break_even * (scale + slope)
        return _chi_square_below(level, excess + 2 * break_even * slope + drop, degrees, noncentrality - drop)

    forward_gain = worth.sum(axis=0) - cost
    call = (worth * chance_of_call(slopes)).sum(axis=0) - cost * chance_of_call(0.0)
    call = np.where(sigma * years * times[0] == 0, np.maximum(forward_gain, 0), call)
    return only_where(np.maximum(call - (side < 0) * forward_gain, 0), strike > 0)


def _affine_terms(years: Floats, kappa: Floats, theta: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """ln A and B in P = A exp(−B r), arranged so that nothing cancels as sigma vanishes or overflows as time grows."""
    speed = np.sqrt(kappa**2 + 2 * sigma**2)
    per_speeds, decayed = np.where(speed == 0, 0, 1 / (speed + kappa)), faded_years(speed, years)
    bend = sigma**2 * per_speeds * decayed
    stretch = np.where(bend == 0, 1, -np.log1p(-bend) / bend)
    return 2 * kappa * theta * per_speeds * (decayed * stretch - years), decayed / (1 - bend)


def _chi_square_below(level: Floats, excess: Floats, degrees: Floats, noncentrality: Floats) -> Floats:
    """`excess` is the level less the mean."""
    mean, variance = degrees + noncentrality, 2 * (degrees + 2 * noncentrality)
    score, skew = excess / np.sqrt(variance), 8 * (degrees + 3 * noncentrality) / variance**1.5
    edgeworth = ndtr(score) - skew / 6 * (score**2 - 1) * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    exact = chndtr(np.where(mean > _NEARLY_NORMAL, np.nan, np.maximum(level, 0)), degrees, noncentrality)
    return np.where(mean > _NEARLY_NORMAL, edgeworth, exact)
