"""Discount curves and the rates that they imply. Wherever a curve is taken, a number is a flat continuous rate."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, frozen
from analytics.toolkit.checks import curve_points
from analytics.toolkit.elementwise import numbers, only_where, quietly

Interpolation = Literal["log-linear", "log-cubic", "linear", "cubic"]


@dataclass(frozen=True, eq=False, init=False)
class YieldCurve:
    """A curve through continuous zero rates at rising times (Hagan and West 2006 compare the methods).

    "log-linear" and "log-cubic" join the logs of discount factors, so that forward rates are flat or smooth. "linear"
    and "cubic" join the zero rates, which are flat before the first. Splines are natural. Beyond the last time the
    instantaneous forward rate stays as it is there.
    """

    years: Floats
    zero_rates: Floats
    interpolation: Interpolation

    def __init__(self, years: ArrayLike, zero_rates: ArrayLike, interpolation: Interpolation = "log-linear") -> None:
        if interpolation not in get_args(Interpolation):
            raise ValueError("interpolation is 'log-linear', 'log-cubic', 'linear' or 'cubic'.")
        times, rates = curve_points(years, zero_rates, "rate")
        object.__setattr__(self, "years", times)
        object.__setattr__(self, "zero_rates", frozen(only_where(rates, np.isfinite(rates))))
        object.__setattr__(self, "interpolation", interpolation)


CurveLike: TypeAlias = YieldCurve | ArrayLike


@quietly
def discount_factor(curve: CurveLike, years: ArrayLike) -> Floats:
    """Today's value of 1 paid in `years`. Flat rates broadcast against `years`."""
    return only_where(np.exp(-_growth_and_forward(curve, years)[0]))


@quietly
def zero_rate(curve: CurveLike, years: ArrayLike) -> Floats:
    """The continuous rate from today to `years`."""
    growth, forward = _growth_and_forward(curve, years)
    (years,) = numbers(years)
    return only_where(np.where(years == 0, forward, growth / years))


@quietly
def forward_rate(curve: CurveLike, start: ArrayLike, end: ArrayLike, *, simple: bool = False) -> Floats:
    """The rate between two future times: continuous, or simple as a FRA quotes it."""
    start, end = numbers(start, end)
    before, forward = _growth_and_forward(curve, start)
    growth = _growth_and_forward(curve, end)[0] - before
    rate = (np.expm1(growth) if simple else growth) / (end - start)
    return only_where(np.where(end == start, forward, rate), end >= start)


@quietly
def instantaneous_forward_rate(curve: CurveLike, years: ArrayLike) -> Floats:
    """−d ln P / dT. Where it jumps, at one of the curve's times, it is the rate just after."""
    return only_where(_growth_and_forward(curve, years)[1])


def _growth_and_forward(curve: CurveLike, years: ArrayLike) -> tuple[Floats, Floats]:
    """−ln P and its slope."""
    if not isinstance(curve, YieldCurve):
        rate, years = numbers(curve, years)
        return only_where(rate * years, years >= 0), only_where(rate, years >= 0)
    (years,) = numbers(years)
    years = np.where(years >= 0, years, np.nan)
    inside, is_cubic = np.minimum(years, curve.years[-1]), curve.interpolation.endswith("cubic")
    if curve.interpolation.startswith("log") or len(curve.years) == 1:
        knots = np.append(0.0, curve.years)
        growth, forward = _interpolate(knots, np.append(0.0, curve.zero_rates) * knots, inside, is_cubic)
    else:
        rate, slope = _interpolate(curve.years, curve.zero_rates, np.maximum(inside, curve.years[0]), is_cubic)
        growth, forward = rate * inside, rate + np.where(inside < curve.years[0], 0, slope * inside)
    return growth + np.where(years > inside, forward * (years - inside), 0), only_where(forward, years >= 0)


def _interpolate(knots: Floats, values: Floats, at: Floats, is_cubic: bool) -> tuple[Floats, Floats]:
    """The value and the slope. A missing value spoils the two lines that meet there, but the whole of a spline."""
    if is_cubic:
        from scipy.interpolate import CubicSpline  # slow to import

        if np.isnan(values).any():
            return at * np.nan, at * np.nan
        spline = CubicSpline(knots, values, bc_type="natural")
        return np.asarray(spline(at)), np.asarray(spline(at, 1))
    slopes = np.diff(values) / np.diff(knots)
    return np.interp(at, knots, values), slopes[np.searchsorted(knots[1:-1], at, side="right")]
