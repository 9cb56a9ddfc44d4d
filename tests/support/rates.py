"""One curve, as ours and as QuantLib's. On 30/360 from the 15th, a month is exactly a twelfth of a year."""

import warnings

import numpy as np
import pytest
import QuantLib as ql

from analytics.fixed_income.curves import YieldCurve
from tests.support.signatures import in_order

TODAY, DAYS, CALENDAR = ql.Date(15, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis), ql.NullCalendar()
YEARS = np.array([0.5, 1, 2, 5, 10, 30])
RATES = np.array([0.030, 0.034, 0.039, 0.043, 0.047, 0.045])
CURVE = YieldCurve(YEARS, RATES)


def day(years):
    return TODAY + ql.Period(round(12 * years), ql.Months)


def schedule(start, end, frequency):
    tenor = ql.Period(12 // frequency, ql.Months)
    rule = ql.DateGeneration.Backward
    return ql.Schedule(day(start), day(end), tenor, CALENDAR, ql.Unadjusted, ql.Unadjusted, rule, False)


def quantlib_curve(rates=RATES, kind=ql.DiscountCurve):
    curve = kind([TODAY, *map(day, YEARS)], [1, *np.exp(-rates * YEARS)], DAYS)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def quantlib_index(frequency, curve):
    tenor = ql.Period(12 // frequency, ql.Months)
    return ql.IborIndex("index", tenor, 0, ql.USDCurrency(), CALENDAR, ql.Unadjusted, False, DAYS, curve)


def exactly(expected):
    """For the same closed form on both sides, where only rounding differs."""
    return pytest.approx(expected, rel=1e-10, abs=1e-12)


def check_spares_neighbours(function, valid, invalid):
    """Each number in turn is made NaN, infinite, and what `invalid` has for its place, beside a valid row."""

    def figures(arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            result = in_order(function)(*arguments)
        return result if isinstance(result, tuple) else (result,)

    alone = figures(valid)
    assert all(isinstance(each, float) and np.isfinite(each) for each in alone)
    places = [place for place, value in enumerate(valid) if type(value) in (int, float)]
    for place, bad in [*((place, bad) for place in places for bad in (np.nan, np.inf)), *invalid.items()]:
        mixed = figures([*valid[:place], [bad, valid[place]], *valid[place + 1 :]])
        for (spoilt, spared), expected in zip(mixed, alone, strict=True):
            assert np.isnan(spoilt), (place, bad)
            assert spared == exactly(expected), (place, bad)
    assert all(each.shape == (0,) for each in figures([*valid[: places[0]], [], *valid[places[0] + 1 :]]))
