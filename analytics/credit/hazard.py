"""Default as the first jump of a Poisson process (Jarrow and Turnbull 1995). A number is a flat hazard rate."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, frozen
from analytics.toolkit.checks import curve_points
from analytics.toolkit.elementwise import numbers, only_where, quietly


@dataclass(frozen=True, eq=False, init=False)
class HazardCurve:
    """Each hazard rate holds up to its time in `years`, and the last one beyond it too."""

    years: Floats
    hazards: Floats

    def __init__(self, years: ArrayLike, hazards: ArrayLike) -> None:
        times, rates = curve_points(years, hazards, "figure")
        object.__setattr__(self, "years", times)
        object.__setattr__(self, "hazards", frozen(only_where(rates, rates >= 0, rates < np.inf)))


HazardLike: TypeAlias = HazardCurve | ArrayLike


@quietly
def survival_probability(hazard: HazardLike, years: ArrayLike, *, start: ArrayLike = 0) -> Floats:
    """The chance of no default by `years` from today, given none by `start`."""
    return only_where(np.exp(-cumulative_hazard(hazard, years, start)))


@quietly
def default_probability(hazard: HazardLike, years: ArrayLike, *, start: ArrayLike = 0) -> Floats:
    """1 less the survival probability, with all its digits when it is small."""
    return only_where(-np.expm1(-cumulative_hazard(hazard, years, start)))


@quietly
def hazard_from_spread(spread: ArrayLike, recovery: ArrayLike) -> Floats:
    """The credit triangle. It is exact for a flat hazard and a premium that is paid continuously."""
    spread, recovery = numbers(spread, recovery)
    return only_where(spread / (1 - recovery), spread >= 0, recovery >= 0, recovery < 1)


@quietly
def hazard_curve_from_defaults(years: ArrayLike, default_probabilities: ArrayLike) -> HazardCurve:
    """The curve through cumulative default probabilities, such as a rating's history or a structural model's."""
    given = HazardCurve(years, default_probabilities)
    cumulative = -np.log1p(-given.hazards)
    return HazardCurve(given.years, np.diff(cumulative, prepend=0) / np.diff(given.years, prepend=0))


def cumulative_hazard(hazard: HazardLike, years: ArrayLike, start: ArrayLike = 0) -> Floats:
    if not isinstance(hazard, HazardCurve):
        rate, years, start = numbers(hazard, years, start)
        return only_where(rate * (years - start), rate >= 0, start >= 0, years >= start)
    years, start = numbers(years, start)
    total, edges = np.zeros_like(years), [0.0, *hazard.years[:-1], np.inf]
    for rate, begin, end in zip(hazard.hazards, edges, edges[1:], strict=False):
        spent = np.minimum(years, end) - np.maximum(start, begin)
        total += np.where(spent > 0, rate * spent, 0)
    return only_where(total, start >= 0, years >= start)
