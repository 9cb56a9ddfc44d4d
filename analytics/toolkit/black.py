"""Options on a forward, with a lognormal price (Black 1976) or a normal one (Bachelier 1900)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analytics.european.black_scholes import european_price
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import only_where, quietly, with_side


def black_price(
    forward: ArrayLike, strike: ArrayLike, years: ArrayLike, rate: ArrayLike, vol: ArrayLike, is_call: ArrayLike
) -> Floats:
    """An option on a future or a forward. With a rate of 0 it is the undiscounted mean payoff."""
    return european_price(forward, strike, years, rate, rate, vol, is_call)


@quietly
def bachelier_price(
    forward: ArrayLike, strike: ArrayLike, years: ArrayLike, rate: ArrayLike, vol: ArrayLike, is_call: ArrayLike
) -> Floats:
    """The same where the forward may be negative, as a spread or a rate can. `vol` is in its units, a root year."""
    side, forward, strike, years, rate, vol = with_side(is_call, forward, strike, years, rate, vol)
    gain, deviation = side * (forward - strike), vol * np.sqrt(years)
    score = gain / deviation
    mean = gain * ndtr(score) + deviation * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    return only_where(np.exp(-rate * years) * np.where(deviation == 0, np.maximum(gain, 0), mean), vol >= 0)
