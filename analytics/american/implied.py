"""Implied vol of American options."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.american.prices import american_price
from analytics.american.schemes import Accuracy
from analytics.european.implied import (
    ABOVE_MAXIMUM,
    AT_INTRINSIC,
    BELOW_INTRINSIC,
    OK,
    implied_vol_codes,
    status_labels,
)
from analytics.numerics.arrays import Codes, Floats, Integers, Labels, broadcast, shaped

_HIGHEST_TOTAL_VOL = 10.0
_TOLERANCE = 1e-12  # of the strike


def american_implied_vol(
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    is_call: ArrayLike,
    *,
    accuracy: Accuracy = "accurate",
) -> tuple[Floats, Labels]:
    """The vol at which `american_price` gives each price, and a status as in `implied_vol`.

    A price equal to the value of exercising now fits every low vol, so it has none, and the status "at_intrinsic".
    """
    shape, quotes = broadcast(price, spot, strike, years, rate, dividend_yield, is_call=is_call)
    vols, codes = american_vol_codes(*quotes, accuracy=accuracy)
    return shaped(vols, shape), shaped(status_labels(codes), shape)


def american_vol_codes(*quotes: Floats, accuracy: Accuracy = "accurate") -> tuple[Floats, Codes]:
    """`american_implied_vol` on flat arrays, with each status as its place in STATUSES."""
    price, spot, strike, years, rate, dividend_yield, is_call = quotes

    def miss(rows: Integers, vol: ArrayLike) -> Floats:
        terms = spot[rows], strike[rows], years[rows], rate[rows], dividend_yield[rows]
        return american_price(*terms, vol, is_call[rows], accuracy=accuracy) - price[rows]

    with np.errstate(all="ignore"):
        # An American option is worth at least the European, so the European vol of its price bounds its own.
        forward = spot * np.exp((rate - dividend_yield) * years)
        high, codes = implied_vol_codes(price, forward, strike, years, rate, is_call, solver="householder")
        expensive = np.flatnonzero(codes == ABOVE_MAXIMUM)
        high[expensive] = _HIGHEST_TOTAL_VOL / np.sqrt(years[expensive])
        codes[expensive[miss(expensive, high[expensive]) > 0]] = OK
        rows = np.flatnonzero(codes == OK)
        codes[rows[miss(rows, 0.0) >= 0]] = BELOW_INTRINSIC
        intrinsic = np.where(is_call, spot - strike, strike - spot)
        is_at_intrinsic = (intrinsic > 0) & (np.abs(price - intrinsic) <= _TOLERANCE * strike)
        codes[np.isin(codes, (OK, BELOW_INTRINSIC)) & is_at_intrinsic] = AT_INTRINSIC

        # The secant method, on all unsolved rows at once, with bisection whenever it leaves the bracket.
        vols, rows = np.where(codes == OK, high, np.nan), np.flatnonzero(codes == OK)
        low, last_vol, last_miss = np.zeros(len(price)), np.full(len(price), np.nan), np.full(len(price), np.nan)
        for step in range(80):
            vol, error = vols[rows], miss(rows, vols[rows])
            low[rows], high[rows] = np.where(error < 0, vol, low[rows]), np.where(error < 0, high[rows], vol)
            secant = vol - error * (vol - last_vol[rows]) / (error - last_miss[rows]) if step else 0.99 * vol
            is_inside = (secant > low[rows]) & (secant < high[rows]) & (step % 8 != 7)
            last_vol[rows], last_miss[rows] = vol, error
            is_open = (np.abs(error) > _TOLERANCE * price[rows]) & (high[rows] - low[rows] > 1e-14 * vol)
            vols[rows[is_open]] = np.where(is_inside, secant, (low[rows] + high[rows]) / 2)[is_open]
            rows = rows[is_open]
            if not len(rows):
                break
    return vols, codes
