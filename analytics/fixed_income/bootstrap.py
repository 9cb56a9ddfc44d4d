"""The curve that reprices a set of bonds, deposits or par swaps (Hagan and West 2006)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from analytics.fixed_income.bonds import bond_price_on_curve
from analytics.fixed_income.curves import Interpolation, YieldCurve
from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.elementwise import numbers, quietly

_LOWEST_RATE, _HIGHEST_RATE = -1.0, 5.0
_LARGEST_MISS = 1e-9
_ALL = slice(None)


@quietly
def bootstrap_yield_curve(
    price: ArrayLike,
    coupon: ArrayLike,
    years: ArrayLike,
    frequency: ArrayLike = 2,
    interpolation: Interpolation = "log-linear",
) -> YieldCurve:
    """A curve with a point at each maturity, from clean prices for 100 of face.

    A par swap of whole periods is a bond priced at 100, and so is a deposit, with a frequency of 1 / years. A quote
    that is invalid, or that no rate can match, makes the curve NaN after the maturity before it, and a spline all NaN.
    """
    quotes = np.array(as_series(*numbers(price, coupon, years, frequency)))
    price, coupon, years, frequency = quotes[:, np.argsort(quotes[2])]
    rates = YieldCurve(years, np.full(len(years), np.nan), interpolation).zero_rates.copy()

    def misses(trial: Floats, method: Interpolation = interpolation, bonds: slice = _ALL) -> Floats:
        curve = YieldCurve(years[: len(trial)], trial, method)
        return np.asarray(
            bond_price_on_curve(coupon[bonds], years[bonds], curve, frequency[bonds]).clean - price[bonds]
        )

    def last_miss(rate: float, known: int) -> float:
        method: Interpolation = "log-linear" if interpolation.startswith("log") else "linear"
        return float(misses(np.append(rates[:known], rate), method, slice(known, known + 1))[0])

    for known in range(len(years)):
        if not (price[known] > 0 and last_miss(_LOWEST_RATE, known) > 0 > last_miss(_HIGHEST_RATE, known)):
            break
        rates[known] = optimize.brentq(last_miss, _LOWEST_RATE, _HIGHEST_RATE, args=(known,), xtol=1e-15)

    if interpolation.endswith("cubic"):
        # Each point of a spline moves all the others, so the straight lines are only a first guess.
        rates = optimize.root(misses, rates, tol=1e-13).x
        if not (np.abs(misses(rates)) < _LARGEST_MISS).all():
            rates = np.full(len(years), np.nan)
    return YieldCurve(years, rates, interpolation)
