"""American prices, exercise boundaries and Greeks."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.american._boundary import LOWER, UPPER, Market, last_exercise_time, log_start, premium, solve_boundary
from analytics.american.schemes import Accuracy, Scheme, scheme_for
from analytics.european.black_scholes import DAYS_PER_YEAR, POINT, Greeks, european_price, greeks, is_valid_option
from analytics.numerics.arrays import Flags, Floats, broadcast, frozen, shaped
from analytics.numerics.jit import helper, kernel

_NO_TOTAL_VOL = 1e-7


class Exercise(NamedTuple):
    """Exercise at once is best while spot lies between the boundaries. Both are NaN where it never is."""

    price: Floats
    premium: Floats  # over the European price
    lower_boundary: Floats
    upper_boundary: Floats


def american_price(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    accuracy: Accuracy = "accurate",
) -> Floats:
    """The price of American options under Black-Scholes-Merton, for rates of either sign. Invalid input gives NaN."""
    return american_exercise(spot, strike, years, rate, dividend_yield, vol, is_call, accuracy=accuracy).price


def american_exercise(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    accuracy: Accuracy = "accurate",
) -> Exercise:
    """The price with its early-exercise premium and today's boundaries. An array of `years` traces them out."""
    shape, option = broadcast(spot, strike, years, rate, dividend_yield, vol, is_call=is_call)
    (price,), european, (lower, upper) = _values(option, np.ones((1, len(option[0]))), accuracy)
    return Exercise(*(shaped(values, shape) for values in (price, price - european[0], lower, upper)))


def american_greeks(
    spot: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike,
    vol: ArrayLike,
    is_call: ArrayLike,
    *,
    accuracy: Accuracy = "accurate",
) -> Greeks:
    """Price and Greeks in the units of `greeks`: the European ones, plus central differences of the premium."""
    shape, option = broadcast(spot, strike, years, rate, dividend_yield, vol, is_call=is_call)
    spot, strike, years, rate, _, vol, is_call = option
    spot_step = np.clip(0.01 * vol * np.sqrt(np.abs(years)), 1e-5, 1e-3)
    spot_scales = 1 + spot_step * np.array([[-1], [0], [1]])

    def premiums(place: int, step: ArrayLike) -> Floats:
        """At a lower, the same and a higher spot, which share one boundary."""
        prices, european, _ = _values(
            [*option[:place], frozen(option[place] + step), *option[place + 1 :]], spot_scales, accuracy
        )
        return prices - european

    def slope(values: Floats) -> Floats:
        per_rupee: Floats = (values[2] - values[0]) / (2 * spot_step * spot)
        return per_rupee

    time_step, rate_step, vol_step = 0.005 * years + 1e-300, 1e-4, 0.005 * vol + 1e-300
    here, closed_form = premiums(0, 0.0), greeks(*option)
    later, sooner, higher_vol, lower_vol = (
        premiums(place, side * step) for place, step in ((2, time_step), (5, vol_step)) for side in (1, -1)
    )
    with np.errstate(all="ignore"):
        added = Greeks(
            price=here[1],
            delta=slope(here),
            gamma=(here[0] - 2 * here[1] + here[2]) / (spot_step * spot) ** 2,
            theta=(sooner[1] - later[1]) / (2 * time_step) / DAYS_PER_YEAR,
            vega=(higher_vol[1] - lower_vol[1]) / (2 * vol_step) * POINT,
            rho=(premiums(3, rate_step)[1] - premiums(3, -rate_step)[1]) / (2 * rate_step) * POINT,
            vanna=slope(higher_vol - lower_vol) / (2 * vol_step),
            volga=(higher_vol[1] - 2 * here[1] + lower_vol[1]) / vol_step**2,
            charm=slope(sooner - later) / (2 * time_step),
        )
    values = np.array(closed_form) + np.nan_to_num(np.array(added), nan=0.0, posinf=0.0, neginf=0.0)
    # Where exercise is due the option is its intrinsic value, and differences would only add noise.
    side = np.where(is_call, 1.0, -1.0)
    is_due = (values[0] > 0) & (values[0] <= side * (spot - strike) + 1e-14 * strike)
    values[1, is_due], values[2:, is_due] = side[is_due], 0.0
    return Greeks(*(shaped(row, shape) for row in values))


def _values(option: list[NDArray[Any]], spot_scales: Floats, accuracy: str) -> tuple[Floats, Floats, Floats]:
    """American and European prices at each multiple of spot, and the boundaries."""
    spot, strike, years, rate, dividend_yield, vol, is_call = option
    spots = spot * spot_scales
    european = european_price(spots, strike, years, rate, dividend_yield, vol, is_call)
    prices, boundaries = european.T.copy(), np.empty((len(spot), 2))
    _add_early_exercise(
        frozen(spots.T), strike, years, rate, dividend_yield, vol, is_call, scheme_for(accuracy), prices, boundaries
    )
    return prices.T, european, boundaries.T


@helper
def _put_without_vol(spot: float, years: float, rate: float, dividend_yield: float) -> float:
    """The best of exercising now, or when the discounted payoff peaks; expiry is the European price."""
    peak = math.log(rate / (dividend_yield * spot)) / (rate - dividend_yield)
    return math.exp(-rate * peak) - spot * math.exp(-dividend_yield * peak) if 0.0 < peak < years else 0.0


@helper
def _value_puts(market: Market, years: float, spots: Floats, prices: Floats, scheme: Scheme) -> tuple[float, float]:
    """Raise European `prices` to American ones, for a strike of 1. Returns the boundaries."""
    rate, dividend_yield, vol = market
    if rate <= 0.0 and dividend_yield >= rate:
        return math.nan, math.nan
    is_double = rate < 0.0
    lower, upper = math.exp(log_start(market, LOWER)) if is_double else 0.0, math.exp(log_start(market, UPPER))
    if vol * math.sqrt(years) < _NO_TOTAL_VOL:
        for i in range(len(spots)):
            prices[i] = max(prices[i], 1.0 - spots[i], _put_without_vol(spots[i], years, rate, dividend_yield))
        return lower, upper
    horizon = last_exercise_time(market, years, scheme) if is_double else years
    upper_depth = solve_boundary(market, UPPER, horizon, scheme)
    lower_depth = solve_boundary(market, LOWER, horizon, scheme) if is_double else upper_depth
    lower, upper = lower * math.exp(lower_depth[-1]), upper * math.exp(-upper_depth[-1])
    if horizon < years:
        lower = upper = math.nan
    for i in range(len(spots)):
        if not lower <= spots[i] <= upper:
            added = premium(market, UPPER, upper_depth, horizon, years, spots[i], scheme)
            if is_double:
                added -= premium(market, LOWER, lower_depth, horizon, years, spots[i], scheme)
            prices[i] += max(added, 0.0)
        prices[i] = max(prices[i], 1.0 - spots[i])
    return lower, upper


@kernel
def _add_early_exercise(
    spots: Floats,
    strikes: Floats,
    times: Floats,
    rates: Floats,
    yields: Floats,
    vols: Floats,
    calls: Flags,
    scheme: Scheme,
    prices: Floats,
    boundaries: Floats,
) -> None:
    width = prices.shape[1]
    put_spots, put_prices = np.empty(width), np.empty(width)
    for row in range(len(strikes)):
        strike, is_call, own_spots = strikes[row], calls[row], spots[row * width : (row + 1) * width]
        boundaries[row, 0] = boundaries[row, 1] = math.nan
        if not is_valid_option(own_spots[0], strike, times[row], rates[row], yields[row], vols[row]):
            continue
        # A call is a put with spot and strike, and rate and yield, exchanged (McDonald and Schroder 1998).
        market = (yields[row], rates[row], vols[row]) if is_call else (rates[row], yields[row], vols[row])
        for i in range(width):
            unit = own_spots[i] if is_call else strike
            put_spots[i], put_prices[i] = (strike if is_call else own_spots[i]) / unit, prices[row, i] / unit
        lower, upper = _value_puts(market, times[row], put_spots, put_prices, scheme)
        for i in range(width):
            unit, intrinsic = (own_spots[i], own_spots[i] - strike) if is_call else (strike, strike - own_spots[i])
            is_raised = put_prices[i] > prices[row, i] / unit and put_prices[i] > 1.0 - put_spots[i]
            prices[row, i] = max(prices[row, i], intrinsic, put_prices[i] * unit if is_raised else 0.0)
        boundaries[row, 0] = strike / upper if is_call else strike * lower
        boundaries[row, 1] = strike / lower if is_call else strike * upper
