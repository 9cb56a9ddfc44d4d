"""What open interest says about an expiry."""

import numpy as np

from analytics.numerics.arrays import Flags, Floats, Integers
from analytics.numerics.groups import nearest_in_group, order_within_groups, pick


def max_pain(groups: Integers, strike: Floats, is_call: Flags, interest: Floats, count: int) -> Floats:
    """The listed strike at which holders would be paid least: the lower on a tie, NaN with no open interest."""
    order = order_within_groups(groups, strike)
    groups, strike, is_call, shares = groups[order], strike[order], is_call[order], interest[order].astype(np.int64)
    paise, first = np.round(100 * strike).astype(np.int64), np.searchsorted(groups, np.arange(count))[groups]

    def so_far(values: Integers) -> Integers:
        totals = np.cumsum(values)  # whole numbers, so that ties are exact
        within_group: Integers = totals - (totals - values)[first]
        return within_group

    # Each step up in strike costs the open calls below it and saves the open puts above it.
    puts = np.bincount(groups, shares * ~is_call, count).astype(np.int64)
    slope = so_far(shares) - shares - puts[groups]
    payout = so_far(slope * np.diff(paise, prepend=paise[:1]) * (np.arange(len(first)) > first))
    least = np.zeros(count, dtype=np.int64)
    np.minimum.at(least, groups, payout)
    chosen = pick(strike, nearest_in_group(groups, payout - least[groups], count))
    return np.where(np.bincount(groups, shares, count) > 0, chosen, np.nan)
