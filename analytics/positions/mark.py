"""What an option is taken to be worth at a close, and the vol of a position as a whole."""

import math
from typing import Any

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import helper, kernel
from analytics.positions.contract import side_of
from analytics.positions.records import FUTURE, LAST_VOL, NO_SOURCE, SMILE, Options, Records
from analytics.trades.margin import value_and_delta


@helper
def mark_option(leg: Any, series: Any, options: Options, row: int) -> tuple[float, float, float, int]:
    """Its price, vol, delta and source. `row` is −1 if it is not listed, and `leg.vol` is its last known vol, or NaN.

    A fair price comes first, then the last known vol, and then whatever else `options` holds.
    """
    source = options.source[row] if row >= 0 else NO_SOURCE
    if source <= SMILE or (row >= 0 and not leg.vol > 0):
        return options.price[row], options.vol[row], options.delta[row], source
    value, delta = value_and_delta(side_of(leg.type), series.forward, leg.strike, leg.vol * math.sqrt(series.years))
    return value * math.exp(-series.rate * series.years), leg.vol, delta, LAST_VOL


@kernel
def fill_marks(legs: Records, series: Records, options: Options, rows: Integers, marks: Floats) -> None:
    """A row of `marks` for each leg, as `mark_option` gives it."""
    for place, leg in enumerate(legs):
        marks[place, 0], marks[place, 1], marks[place, 2], marks[place, 3] = mark_option(
            leg, series[leg.row], options, rows[place]
        )


@helper
def horizon_vol(legs: Records, series: Records, underlying: Any) -> float:
    """The implied vol to a position's first expiry; NaN if nothing gives one.

    One lognormal cannot honour a whole smile. Weighting by vega comes nearest, and is exact for a single strike.
    """
    first = -1
    for leg in legs:
        if leg.row >= 0 and series[leg.row].years > 0 and not 0 <= first < leg.row:
            first = leg.row
    total = weights = 0.0
    for leg in legs:
        if leg.row == first and first >= 0 and leg.type < FUTURE and leg.vol > 0:
            deviation = leg.vol * math.sqrt(series[first].years)
            d1 = math.log(series[first].forward / leg.strike) / deviation + deviation / 2
            weight = abs(leg.quantity) * math.exp(-d1 * d1 / 2)
            total, weights = total + weight * leg.vol, weights + weight
    if weights > 0:
        return total / weights
    return float(series[first].atm_iv if first >= 0 and series[first].atm_iv > 0 else underlying.iv_30)


@kernel
def fill_horizon_vols(legs: Records, series: Records, underlyings: Records, vols: Floats) -> None:
    """`legs` by position and leg, and one of `underlyings` for each position."""
    for position in range(len(vols)):
        vols[position] = horizon_vol(legs[position], series, underlyings[position])
