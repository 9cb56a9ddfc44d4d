"""Today's values of payments that stop at default, or are made at it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytics.credit.hazard import HazardCurve, HazardLike, cumulative_hazard
from analytics.fixed_income.curves import CurveLike, YieldCurve, discount_factor
from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where

LONGEST_YEARS = 200
HIGHEST_HAZARD = 1e3
# A maturity within this many periods of a whole number of them has no stub, whatever rounding did to it.
_NO_STUB = 1e-9
# A forward rate that is not flat between a curve's times is taken as flat within each week.
_WEEK = 1 / 52


class Legs(NamedTuple):
    at_default: Floats  # 1, paid at default
    premiums: Floats  # 1 a year from today, paid at the end of each period that is survived
    accrued: Floats  # what has built up of that since the last payment, paid at default


def flat_parts(hazard: HazardLike, curve: CurveLike, *others: HazardLike) -> list[Floats]:
    """Broadcast together, with 0 in the place of a curve."""
    arguments: tuple[Any, ...] = hazard, curve, *others
    if isinstance(arguments[0], YieldCurve) or isinstance(arguments[1], HazardCurve):
        raise ValueError("The curves are the wrong way round. Give the hazard first, then the yield curve.")
    return numbers(*(0 if isinstance(each, HazardCurve | YieldCurve) else each for each in arguments))


def curve_or(curve: Any, flat: Any) -> Any:
    return curve if isinstance(curve, HazardCurve | YieldCurve) else flat


def knots(longest: float, *curves: HazardLike | CurveLike) -> Floats:
    """The times between which hazard and forward rates are flat."""
    times = [each.years for each in curves if isinstance(each, HazardCurve | YieldCurve)]
    if any(isinstance(each, YieldCurve) and each.interpolation != "log-linear" for each in curves):
        times.append(np.arange(_WEEK, longest, _WEEK))
    merged: Floats = np.unique(np.concatenate([[], *times]))
    return merged[merged < longest]


def payment_times(years: Floats, frequency: int) -> Floats:
    """Counted back from maturity, and rising along a new last axis. Shorter schedules are padded in front with 0."""
    if frequency not in range(1, 366):
        raise ValueError("frequency is a whole number of payments a year, such as 4.")
    years = np.where((years >= 0) & (years <= LONGEST_YEARS), years, np.nan)
    periods = int(np.nanmax(years, initial=0) * frequency) + 1
    times = years[..., None] - np.arange(periods, -1, -1) / frequency
    return np.where(times * frequency < _NO_STUB, 0, times)


def legs(hazard: HazardLike, curve: CurveLike, years: ArrayLike, frequency: int) -> Legs:
    """Each stretch of flat hazard and forward rate is integrated exactly, as in the ISDA model (White 2013)."""
    flat_hazard, flat_rate, years = flat_parts(hazard, curve, years)
    payments = payment_times(years, frequency)
    inner = np.minimum(knots(float(np.nanmax(payments, initial=0)), hazard, curve), payments[..., -1:])
    hazard, curve = curve_or(hazard, flat_hazard[..., None]), curve_or(curve, flat_rate[..., None])
    times = np.sort(np.concatenate([payments, inner], axis=-1))
    hazards = cumulative_hazard(hazard, times)
    fading = hazards - np.log(discount_factor(curve, times))
    weight, fall, lengths = np.exp(-fading[..., :-1]) * np.diff(hazards), np.diff(fading), np.diff(times)

    periods_left = np.ceil((years[..., None] - times[..., :-1] - lengths / 2) * frequency)
    since_payment = times[..., :-1] - np.maximum(years[..., None] - periods_left / frequency, 0)
    # The means of e^(−fall·u) and of u·e^(−fall·u) over u from 0 to 1. The second cancels when the fall is small.
    level = exprel(-fall)
    ramp = np.where(abs(fall) < 1e-4, 1 / 2 - fall / 3 + fall**2 / 8, (level - np.exp(-fall)) / fall)
    paid = np.exp(-cumulative_hazard(hazard, payments)) * discount_factor(curve, payments)
    parts = weight * level, np.diff(payments) * paid[..., 1:], weight * (since_payment * level + lengths * ramp)
    return Legs(*(only_where(each.sum(axis=-1)) for each in parts))


def gauss_nodes(edges: Floats) -> tuple[Floats, Floats]:
    """Eight Gauss-Legendre nodes and weights for each panel between the edges, a row a panel."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + nodes), halves * weights
