"""The kernel behind `strategy_odds`: a position's profit at the horizon, integrated over a lognormal price."""

import math

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.numerics.elementary import normal_cdf, normal_density
from analytics.numerics.jit import helper, inline, kernel

# At the horizon each leg is worth weight × Black(side, price, strike, total vol): four numbers, flat, leg after leg.
# Side is 1 for a call and −1 for a put. An expiring option has no vol left, and a share is a call struck at 0.
LEG_FIELDS = 4
MEASURES = 5
_PROBABILITY, _PROFIT, _LOSS, _HIGHEST, _LOWEST = range(MEASURES)
_REACH = 8.0  # standard deviations

_GRID = 17
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Around the strike of an option with little vol left, in its deviations.
_BENDS = np.array([0.0, -4.0, -2.0, -0.7, 0.7, 2.0, 4.0])


@helper
def _profit(legs: Floats, outlay: float, price: float) -> float:
    total, size = -outlay, abs(outlay)
    for leg in range(0, len(legs), LEG_FIELDS):
        weight, side, strike, total_vol = legs[leg], legs[leg + 1], legs[leg + 2], legs[leg + 3]
        value = max(0.0, side * (price - strike))
        if total_vol > 0.0 and price > 0.0:
            d1 = math.log(price / strike) / total_vol + 0.5 * total_vol
            value = side * (price * normal_cdf(side * d1) - strike * normal_cdf(side * (d1 - total_vol)))
        total, size = total + weight * value, size + abs(weight) * (value + strike)
    return 0.0 if abs(total) < 1e-14 * size else total  # so that rounding is neither a profit nor a break-even


@helper
def _corners(legs: Floats, mean: float, deviation: float, is_curved: bool, corners: Floats) -> int:
    """Fills in, in order, prices between which the profit is straight, or at least smooth. Returns how many."""
    corners[0], count = 0.0, 1
    for leg in range(0, len(legs), LEG_FIELDS):
        for bend in range(len(_BENDS) if 0.0 < legs[leg + 3] < 0.7 * deviation else 1):
            corners[count], count = legs[leg + 2] * math.exp(_BENDS[bend] * legs[leg + 3]), count + 1
    for point in range(0 if is_curved else _GRID - 1, _GRID):
        z = -_REACH + (2.0 * _REACH + deviation) * point / (_GRID - 1)
        corners[count], count = mean * math.exp(deviation * (z - 0.5 * deviation)), count + 1
    for unsorted in range(1, count):
        place, value = unsorted, corners[unsorted]
        while corners[place - 1] > value:
            corners[place], place = corners[place - 1], place - 1
        corners[place] = value
    return count


@helper
def _root(legs: Floats, outlay: float, low: float, high: float) -> float:
    """By the Illinois method, which is exact at once on a straight piece."""
    at_low, at_high = _profit(legs, outlay, low), _profit(legs, outlay, high)
    for _ in range(60):
        guess = (low * at_high - high * at_low) / (at_high - at_low)
        at_guess = _profit(legs, outlay, guess)
        if at_guess == 0.0:
            return guess
        low, at_low = (high, at_high) if at_guess * at_high < 0.0 else (low, 0.5 * at_low)
        high, at_high = guess, at_guess
    return high


@helper
def _deviations_out(price: float, mean: float, deviation: float) -> float:
    return min(40.0, max(-40.0, math.log(price / mean) / deviation + 0.5 * deviation))


@inline
def _note_extreme(measures: Floats, profit: float) -> None:
    measures[_HIGHEST], measures[_LOWEST] = max(measures[_HIGHEST], profit), min(measures[_LOWEST], profit)


@helper
def _integrate(
    legs: Floats,
    outlay: float,
    mean: float,
    deviation: float,
    low: float,
    high: float,
    is_curved: bool,
    measures: Floats,
) -> None:
    """Adds a piece on which the profit keeps its sign."""
    z_low, z_high = _deviations_out(low, mean, deviation), _deviations_out(high, mean, deviation)
    probability, inside = normal_cdf(z_high) - normal_cdf(z_low), min(high, 2.0 * low + mean)
    middle, expected = _profit(legs, outlay, 0.5 * (low + inside)), 0.0
    if is_curved and low > 0.0 and high < math.inf and probability > 1e-9:
        for node in range(len(_NODES)):
            z = 0.5 * (z_low + z_high + (z_high - z_low) * _NODES[node])
            profit = _profit(legs, outlay, mean * math.exp(deviation * (z - 0.5 * deviation)))
            expected += 0.5 * (z_high - z_low) * _WEIGHTS[node] * normal_density(z) * profit
            _note_extreme(measures, profit)
    else:
        at_low = _profit(legs, outlay, low)
        slope = (_profit(legs, outlay, inside) - at_low) / (inside - low)
        partial_mean = mean * (normal_cdf(z_high - deviation) - normal_cdf(z_low - deviation))
        expected = (at_low - slope * low) * probability + slope * partial_mean
    if middle > 0.0:
        measures[_PROBABILITY] += probability
        measures[_PROFIT] += max(0.0, expected)
    else:
        measures[_LOSS] += max(0.0, -expected)


@kernel
def fill_odds(all_legs: Floats, outlays: Floats, means: Floats, deviations: Floats, results: Floats) -> None:
    """Each row of `results` gets the measures and then the break-evens. It must come filled with NaN."""
    width = len(all_legs) // len(outlays)
    corners = np.empty(2 + _GRID + len(_BENDS) * width // LEG_FIELDS)
    for row in range(len(outlays)):
        legs = all_legs[row * width : (row + 1) * width]
        outlay, mean, deviation = outlays[row], means[row], deviations[row]
        is_curved, check, measures = False, outlay + mean + deviation, results[row]
        for leg in range(0, width, LEG_FIELDS):
            is_curved, check = is_curved or legs[leg + 3] > 0.0, check + legs[leg] + legs[leg + 2] + legs[leg + 3]
        if not (abs(check) < math.inf and mean > 0.0 and deviation > 0.0):
            continue
        count, found = _corners(legs, mean, deviation, is_curved, corners), MEASURES
        # Past the last corner the profit is straight, and may still cross zero.
        last = corners[count - 1]
        at_last, further = _profit(legs, outlay, last), _profit(legs, outlay, 2.0 * last)
        if not is_curved and at_last * (further - at_last) < 0.0 and abs(further - at_last) > 1e-9 * abs(at_last):
            corners[count], count = last * (1.0 + 2.0 * at_last / (at_last - further)), count + 1
        measures[_PROBABILITY] = measures[_PROFIT] = measures[_LOSS] = 0.0
        measures[_HIGHEST] = measures[_LOWEST] = at_low = _profit(legs, outlay, 0.0)
        for corner in range(1, count):
            low, high = corners[corner - 1], corners[corner]
            if high <= low:
                continue
            at_high, crossing = _profit(legs, outlay, high), math.nan
            if at_low * at_high < 0.0:
                crossing = _root(legs, outlay, low, high)
                if low < crossing:
                    _integrate(legs, outlay, mean, deviation, low, crossing, is_curved, measures)
                low = crossing
            elif (at_low == 0.0) != (at_high == 0.0):
                crossing = low if at_low == 0.0 else high
            if crossing > 0.0 and found < len(measures) and (found == MEASURES or crossing > measures[found - 1]):
                measures[found], found = crossing, found + 1
            if low < high:
                _integrate(legs, outlay, mean, deviation, low, high, is_curved, measures)
            _note_extreme(measures, at_high)
            at_low = at_high
        _integrate(legs, outlay, mean, deviation, corners[count - 1], math.inf, is_curved, measures)
        never_loses = measures[_LOWEST] > 0.0 and further >= at_last
        measures[_PROBABILITY] = 1.0 if never_loses else min(1.0, measures[_PROBABILITY])
