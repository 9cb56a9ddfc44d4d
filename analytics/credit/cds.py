"""Credit default swaps (O'Kane and Turnbull 2003), and the hazard rates that their spreads imply."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytics.credit._legs import HIGHEST_HAZARD, flat_parts, legs
from analytics.credit.hazard import HazardCurve, HazardLike, cumulative_hazard
from analytics.fixed_income.curves import CurveLike, YieldCurve
from analytics.numerics.arrays import Floats, as_series
from analytics.toolkit.elementwise import numbers, only_where, quietly

_AN_INSTANT = 1e-12


class CdsValue(NamedTuple):
    """For the buyer of protection, on a notional of 1: value = protection − spread × annuity."""

    value: Floats
    par_spread: Floats
    protection: Floats
    annuity: Floats


@quietly
def cds_value(
    spread: ArrayLike, years: ArrayLike, hazard: HazardLike, curve: CurveLike, recovery: ArrayLike, frequency: int = 4
) -> CdsValue:
    """Premiums are paid in arrears, and up to the day of default. They accrue from today, so the value is clean."""
    _, _, years, spread, recovery = flat_parts(hazard, curve, years, spread, recovery)
    paid = legs(hazard, curve, years, frequency)
    loss = only_where(1 - recovery, recovery >= 0, recovery <= 1)
    protection, annuity = loss * paid.at_default, paid.premiums + paid.accrued
    first_hazard = cumulative_hazard(hazard, _AN_INSTANT) / _AN_INSTANT
    par_spread = np.where(annuity == 0, loss * first_hazard, protection / annuity)
    return CdsValue(*map(only_where, (protection - spread * annuity, par_spread, protection, annuity)))


def bootstrap_hazard_curve(
    spread: ArrayLike, years: ArrayLike, curve: CurveLike, recovery: float, frequency: int = 4
) -> HazardCurve:
    """The curve on which a swap of each maturity is worth nothing at its spread. A NaN spread is passed over.

    Hazards are NaN from the first spread that none can match, as when spreads fall so fast that it would be negative.
    """
    from scipy.optimize import brentq  # slow to import

    if np.ndim(recovery) or not (isinstance(curve, YieldCurve) or np.ndim(curve) == 0):
        raise ValueError("This builds one curve at a time. Give one recovery, and one rate or yield curve.")
    times, quotes = as_series(years, spread)
    (quotes,) = numbers(quotes)
    unsolved = HazardCurve(times, quotes * np.nan)
    if np.isnan(quotes).all():
        return unsolved
    times, quotes = times[~np.isnan(quotes)], quotes[~np.isnan(quotes)]
    hazards = np.full(len(times), np.nan)

    def value(hazard: float, place: int) -> float:
        trial = HazardCurve(times[: place + 1], np.append(hazards[:place], hazard))
        return float(cds_value(quotes[place], times[place], trial, curve, recovery, frequency).value)

    for place in range(len(times)):
        without_hazard = value(0, place)
        if abs(without_hazard) < 1e-14:
            hazards[place] = 0
        elif without_hazard < 0 < value(HIGHEST_HAZARD, place):
            hazards[place] = brentq(value, 0, HIGHEST_HAZARD, args=(place,), xtol=1e-15)
        else:
            break
    return HazardCurve(times, hazards)
