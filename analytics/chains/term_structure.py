"""From listed expiries to constant maturities."""

import numpy as np

from analytics.numerics.arrays import Floats, Integers, Labels
from analytics.numerics.groups import nearest_in_group, pick

# In its last week an option's vol is mostly the tick size and the weekend.
FEWEST_DAYS = 7
FURTHEST_FROM_TENOR = 35

_STATUSES = np.array(["interpolated", "nearest", "no_expiry"], dtype=object)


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
    offset = np.where((days >= FEWEST_DAYS) & (vol > 0), 365 * years - tenor_days, np.nan)
    before, after = nearest_in_group(groups, -offset, count), nearest_in_group(groups, offset, count)
    nearest = nearest_in_group(groups, np.abs(offset), count)
    cases = [(before >= 0) & (after >= 0), np.abs(pick(days, nearest) - tenor_days) <= furthest]
    vols = [vol_between(years, vol, before, after, tenor_days / 365), pick(vol, nearest)]
    return np.select(cases, vols, np.nan), _STATUSES[np.select(cases, [0, 1], 2)]


def vol_between(years: Floats, vol: Floats, near: Integers, far: Integers, tenor_years: float) -> Floats:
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
