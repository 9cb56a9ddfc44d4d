"""Where to price an option to find its derivatives in spot."""

from typing import Any, NamedTuple

import numpy as np

from analytics.exotics.barriers import read_kinds
from analytics.exotics.lookbacks import read_floating
from analytics.numerics.arrays import Flags, Floats, Shape, as_floats
from analytics.toolkit.elementwise import sides


class Nudges(NamedTuple):
    points: int
    spot: float  # as a share of the total vol
    vol: float  # as a share of it
    rate: float
    years: float  # as a share of them


FINE = Nudges(7, 0.02, 1e-3, 1e-3, 1e-4)
ROUGH = Nudges(5, 0.25, 0.05, 0.1, 0.02)  # Small nudges would magnify a simulation's noise.

_SMALLEST_STEP, _LARGEST_STEP = 1e-6, 0.1  # as shares of spot
_LEAST_OWN_VARIANCE = 1e-3


class Stencil(NamedTuple):
    spots: Floats  # the points are on the first axis
    weights: Floats  # the last two axes are the order of derivative and the point
    is_knocked_out: Flags


def spot_stencil(terms: dict[str, Any], shape: Shape, nudges: Nudges) -> Stencil:
    """Evenly spaced spots, slid to one side where they would reach a level at which the price has a kink."""
    spot, vol, years = (np.broadcast_to(as_floats(terms[name]), shape) for name in ("spot", "vol", "years"))
    for name in {"choice_years", "compound_years"} & terms.keys():
        years = np.where(as_floats(terms[name]) > 0, as_floats(terms[name]), years)
    share = nudges.spot * vol * np.sqrt(years)
    level, side, is_knocked_out = np.zeros(shape), np.ones(shape), np.zeros(shape, dtype=bool)
    if "barrier" in terms:
        level, (safe_side, knocks_in) = as_floats(terms["barrier"]), read_kinds(terms["kind"])
        has_touched = safe_side * (spot - level) <= 0
        side = np.where(has_touched, -safe_side, safe_side)
        is_knocked_out = has_touched & (knocks_in == 0) & ("rebate" in terms)
    elif "extreme" in terms:
        level, side = as_floats(terms["extreme"]), sides(terms["is_call"]) * (2 * read_floating(terms["floating"]) - 1)
    if terms.keys() & {"barrier", "extreme"}:
        share = np.fmin(
            share, nudges.spot * np.maximum(_reach_of_level(terms, vol, years), np.abs(np.log(spot / level)))
        )
    if "other_spot" in terms:  # The other asset's moves cancel most of this one's if they are closely correlated.
        share = share * np.sqrt(np.maximum(1 - as_floats(terms["correlation"]) ** 2, _LEAST_OWN_VARIANCE))
    step = spot * np.clip(share, _SMALLEST_STEP, _LARGEST_STEP)
    steps_to_level = np.ceil(side * (spot - level) / step - 1e-6) - 1
    behind = np.clip(np.nan_to_num(steps_to_level), 0, nudges.points // 2)
    offsets = side[..., None] * (np.arange(nudges.points) - behind[..., None])
    coefficients = np.linalg.inv(offsets[..., None] ** np.arange(nudges.points))[..., :4, :]
    per_step = np.array([1, 1, 2, 6]) / step[..., None] ** np.arange(4)
    per_step[..., 2:] *= (share != 0)[..., None]  # With no time or no vol, any curvature would be rounding.
    return Stencil(spot + step * np.moveaxis(offsets, -1, 0), coefficients * per_step[..., None], is_knocked_out)


def _reach_of_level(terms: dict[str, Any], vol: Floats, years: Floats) -> Floats:
    """The distance in log price over which the price bends beside a barrier or an extreme."""
    window = as_floats(terms.get("window_years", 0))
    soonest = np.where(window > 0, np.minimum(window, years), years) / (terms.get("fixings") or 1)
    drift = np.abs(as_floats(terms["rate"]) - as_floats(terms["dividend_yield"]))
    reach: Floats = np.fmin(vol * np.sqrt(soonest), vol**2 / drift)
    return reach


def along_spot(stencil: Stencil, prices: Floats) -> Floats:
    """The price and its first three derivatives, on the first axis."""
    derivatives: Floats = np.einsum("...op,p...->o...", stencil.weights, prices - prices[0])
    derivatives[0] += prices[0]
    return derivatives
