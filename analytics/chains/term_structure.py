"""From listed expiries to constant maturities."""

from typing import NamedTuple

import numpy as np

from analytics.chains.quote_errors import DEGREES_OF_FREEDOM
from analytics.numerics.arrays import Flags, Floats, Integers, Labels
from analytics.numerics.groups import nearest_in_group, order_within_groups, pick

# In its last week an option's vol is mostly the tick size and the weekend.
FEWEST_DAYS = 7
FURTHEST_FROM_TENOR = 35

# How far busy expiries lie from what their neighbours suggest, as shares of the vol. Only their rough size matters.
_KINK = 0.017  # between two neighbours that have the same vol
_SHARE_OF_A_BUMP = 0.5  # of the variance that an event between them could explain
_SLOPE = 0.1  # beyond a lone neighbour, at a few times its life
_ALIKE = 1.5  # An expiry whose error is within this many times its neighbours' is as good as they are.

_STATUSES = np.array(["interpolated", "nearest", "no_expiry"], dtype=object)


class Vols(NamedTuple):
    vol: Floats
    error: Floats  # the standard error, as a share of the vol


def weighed_by_error(groups: Integers, days: Floats, years: Floats, seen: Vols, is_left_at_end: Flags) -> Vols:
    """Draws each expiry towards what the surer expiries of its curve suggest, as far as its own error allows.

    Each curve is taken from its surest expiry to its least sure, so a thin one never moves a busy one. Where the
    neighbours differ, an event may lie between them, and they then say little. Rows that are `is_left_at_end` are
    drawn only if they have such neighbours on both sides.
    """
    vol, error = seen.vol.copy(), seen.error.copy()
    rows = np.flatnonzero((days >= FEWEST_DAYS) & (vol > 0) & (error > 0))
    rows = rows[order_within_groups(groups[rows], error[rows])]
    places = np.arange(len(rows)) - np.searchsorted(groups[rows], groups[rows])
    for place in range(1, places.max(initial=0) + 1):
        own = np.flatnonzero(places == place)
        row, surer = rows[own], rows[own[:, None] - np.arange(1, place + 1)]
        before, after = (_closest(surer, side * (years[surer] - years[row, None])) for side in (-1, 1))
        is_between = (before >= 0) & (after >= 0)
        suggested = _suggested(years, Vols(vol, error), before, after, years[row])
        excess = np.maximum(error[row] ** 2 - (_ALIKE * np.fmin(pick(error, before), pick(error, after))) ** 2, 0)
        gap = np.nan_to_num(np.log(suggested.vol / vol[row]))
        # A thin expiry's errors have heavy tails, so one that is far out counts for less still, as under Student's t.
        excess *= np.fmax((DEGREES_OF_FREEDOM + gap**2 / (excess + suggested.error**2)) / (DEGREES_OF_FREEDOM + 1), 1)
        pull = np.nan_to_num(excess / (excess + suggested.error**2)) * (is_between | ~is_left_at_end[row])
        vol[row] *= np.exp(pull * gap)
        error[row] = np.hypot((1 - pull) * error[row], pull * np.nan_to_num(suggested.error))
    return Vols(vol, error)


def _closest(rows: Integers, distance: Floats) -> Integers:
    """In each line of `rows`, the one at the least positive distance, or −1."""
    ahead = np.where(distance > 0, distance, np.inf)
    return np.where(np.isfinite(ahead.min(axis=1)), rows[np.arange(len(rows)), ahead.argmin(axis=1)], -1)


def _suggested(years: Floats, known: Vols, before: Integers, after: Integers, at: Floats) -> Vols:
    """The vol at `at` years by the rows on either side, or by the one that there is, and how far off that may be."""
    between, lone = vol_between(years, known.vol, before, after, at), np.maximum(before, after)
    share = (at - pick(years, before)) / (pick(years, after) - pick(years, before))
    # What the later neighbour has beyond the earlier one's vol may come on any day between them.
    bump = np.abs(pick(known.vol, after) ** 2 - pick(known.vol, before) ** 2) * pick(years, after)
    doubt = np.hypot(_KINK, _SHARE_OF_A_BUMP * bump * np.sqrt(share * (1 - share)) / (2 * between**2 * at))
    error_between = np.hypot(doubt, _error_between(years, known, before, after, at))
    is_between = (before >= 0) & (after >= 0)
    return Vols(
        np.where(is_between, between, pick(known.vol, lone)),
        np.where(is_between, error_between, _error_beyond(years, known, lone, at)),
    )


def _error_between(years: Floats, known: Vols, before: Integers, after: Integers, at: Floats | float) -> Floats:
    """Each side's error counts by its share of the total variance."""
    span = pick(years, after) - pick(years, before)
    share = (at - pick(years, before)) / np.where(span == 0, np.inf, span)
    total_variance = known.vol**2 * years
    near, far = (1 - share) * pick(total_variance, before), share * pick(total_variance, after)
    error: Floats = np.hypot(near * pick(known.error, before), far * pick(known.error, after)) / (near + far)
    return error


def _error_beyond(years: Floats, known: Vols, row: Integers, at: Floats | float) -> Floats:
    distance = np.abs(np.log(at / pick(years, row)))
    error: Floats = np.hypot(pick(known.error, row), _SLOPE * distance / np.sqrt(distance + 0.25))
    return error


def constant_maturity_vol(
    groups: Integers,
    days: Floats,
    years: Floats,
    vol: Floats,
    tenor_days: int,
    count: int,
    furthest: int = FURTHEST_FROM_TENOR,
) -> tuple[Floats, Labels]:
    """Vol at `tenor_days` / 365 years for each of `count` curves, from a row per expiry. `days` are calendar days.

    The status is "interpolated" (linear in total variance), "nearest" (expiries on one side only) or "no_expiry".
    """
    before, after, nearest = _around(groups, days, years, vol, tenor_days, count)
    cases = [(before >= 0) & (after >= 0), np.abs(pick(days, nearest) - tenor_days) <= furthest]
    vols = [vol_between(years, vol, before, after, tenor_days / 365), pick(vol, nearest)]
    return np.select(cases, vols, np.nan), _STATUSES[np.select(cases, [0, 1], 2)]


def constant_maturity_error(
    groups: Integers, days: Floats, years: Floats, known: Vols, tenor_days: int, stand_in: Integers
) -> Floats:
    """The standard error of that vol, as a share of it. Where `stand_in` is not −1, that row alone gave the vol."""
    before, after, nearest = _around(groups, days, years, known.vol, tenor_days, len(stand_in))
    between = _error_between(years, known, before, after, tenor_days / 365)
    beyond = _error_beyond(years, known, np.where(stand_in >= 0, stand_in, nearest), tenor_days / 365)
    return np.where((before >= 0) & (after >= 0), between, beyond)


def _around(
    groups: Integers, days: Floats, years: Floats, vol: Floats, tenor_days: int, count: int
) -> tuple[Integers, Integers, Integers]:
    """Each curve's rows before the tenor, after it, and nearest to it."""
    offset = np.where((days >= FEWEST_DAYS) & (vol > 0), 365 * years - tenor_days, np.nan)
    before, after, nearest = (nearest_in_group(groups, each, count) for each in (-offset, offset, np.abs(offset)))
    return before, after, nearest


def vol_between(years: Floats, vol: Floats, near: Integers, far: Integers, tenor_years: Floats | float) -> Floats:
    """Vol at a tenor on the line through the total variances of rows `near` and `far`; NaN if that is not positive."""
    span = pick(years, far) - pick(years, near)
    weight = (tenor_years - pick(years, near)) / np.where(span == 0, np.inf, span)
    total_variance = vol**2 * years
    variance = (1 - weight) * pick(total_variance, near) + weight * pick(total_variance, far)
    return np.sqrt(np.where(variance > 0, variance, np.nan) / tenor_years)


def forward_vol(near_vol: Floats, near_years: Floats, far_vol: Floats, far_years: Floats) -> Floats:
    """The vol between two expiries; NaN where total variance falls from one to the other."""
    added = far_vol**2 * far_years - near_vol**2 * near_years
    return np.sqrt(np.where(added > 0, added, np.nan) / (far_years - near_years))
