"""Options on the difference of two lognormal prices."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.black import black_price
from analytics.toolkit.elementwise import are_known, crossing, only_where, quietly, with_side

# The tanh-sinh rule on [0, 1]. Its nodes crowd at the ends, where the integrand all but has a kink.
_STEP = 1 / 40
_TIMES = _STEP * np.arange(-120, 121)
_NODES = (1 + np.tanh(np.pi / 2 * np.sinh(_TIMES))) / 2
_WEIGHTS = _STEP * np.pi / 4 * np.cosh(_TIMES) / np.cosh(np.pi / 2 * np.sinh(_TIMES)) ** 2
_DEVIATIONS = 9.0
_ROWS_AT_ONCE = 512


@quietly
def spread_option_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    other_spot: ArrayLike,
    other_dividend_yield: ArrayLike,
    other_vol: ArrayLike,
    correlation: ArrayLike,
    *,
    method: Literal["exact", "kirk"] = "exact",
) -> Floats:
    """An option on spot − other_spot, with a strike of either sign. For futures, set both yields to the rate.

    "exact" integrates Black's price over the other asset (Ravindran 1993). "kirk" is Kirk's (1995) approximation,
    which is NaN where the other forward plus the strike is not positive.
    """
    if method not in ("exact", "kirk"):
        raise ValueError(f"{method!r} is no method for a spread. Use 'exact' or 'kirk'.")
    terms = with_side(
        is_call,
        spot,
        strike,
        years,
        rate,
        dividend_yield,
        vol,
        other_spot,
        other_dividend_yield,
        other_vol,
        correlation,
    )
    side, spot, strike, years, rate, dividend_yield, vol, other_spot, other_yield, other_vol, correlation = terms
    first = spot * np.exp((rate - dividend_yield) * years), vol * np.sqrt(years)
    second = other_spot * np.exp((rate - other_yield) * years), other_vol * np.sqrt(years)
    if method == "kirk":
        scaled = second[1] * second[0] / (second[0] + strike)
        deviation = np.sqrt((first[1] - scaled) ** 2 + 2 * (1 - correlation) * first[1] * scaled)
        mean = black_price(first[0], second[0] + strike, 1, 0, deviation, side > 0)
    else:
        # A call with a negative strike is a put on the opposite spread with a positive one.
        assets = np.where(strike < 0, [*second, *first], [*first, *second])
        rows = np.stack([*assets, np.abs(strike), correlation, np.where(strike < 0, -side, side)]).reshape(7, -1, 1)
        blocks = np.array_split(rows, 1 + side.size // _ROWS_AT_ONCE, axis=1)
        mean = np.concatenate([_mean_payoff(*block) for block in blocks]).reshape(side.shape)
    are_prices = (spot > 0) & (other_spot > 0) & (vol >= 0) & (other_vol >= 0)
    return only_where(np.exp(-rate * years) * mean, are_known(*terms), are_prices, np.abs(correlation) <= 1)


def exchange_option_price(
    spot: ArrayLike,
    years: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    other_spot: ArrayLike,
    other_dividend_yield: ArrayLike,
    other_vol: ArrayLike,
    correlation: ArrayLike,
) -> Floats:
    """The right to give the other asset for the first (Margrabe 1978). It does not depend on the rate."""
    other = other_spot, other_dividend_yield, other_vol, correlation
    return spread_option_price(
        spot, 0, years, 0, dividend_yield, vol, True, *other, method="kirk"
    )  # exact with no strike


def _mean_payoff(
    forward: Floats,
    deviation: Floats,
    other_forward: Floats,
    other_deviation: Floats,
    strike: Floats,
    correlation: Floats,
    side: Floats,
) -> Floats:
    """Each argument is a column. The strike is not negative, which makes the log-moneyness concave in the shock."""
    shared, own = correlation * deviation, deviation * np.sqrt((1 - correlation) * (1 + correlation))

    def first(shock: Floats) -> Floats:
        return forward * np.exp(shared * (shock - shared / 2))

    def other(shock: Floats) -> Floats:
        return other_forward * np.exp(other_deviation * (shock - other_deviation / 2))

    low, high = np.minimum(shared, 0) - _DEVIATIONS, np.maximum(shared, other_deviation) + _DEVIATIONS
    peak = crossing(lambda shock: other_deviation * other(shock) > shared * (other(shock) + strike), low, high)
    enters = crossing(lambda shock: first(shock) > other(shock) + strike, low, peak)
    leaves = crossing(lambda shock: first(shock) < other(shock) + strike, peak, high)
    mean = np.zeros(len(forward))
    for start, end in ((low, enters), (enters, peak), (peak, leaves), (leaves, high)):
        shocks = start + (end - start) * _NODES
        given_shock = black_price(first(shocks), other(shocks) + strike, 1, 0, own, side > 0)
        mean += ((end - start) * given_shock * np.exp(-(shocks**2) / 2) * _WEIGHTS).sum(axis=1)
    return mean / float(np.sqrt(2 * np.pi))
