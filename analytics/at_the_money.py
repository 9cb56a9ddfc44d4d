"""The at-the-money vol of each expiry, and the strike that a symbol's expiries share."""

import numpy as np

from analytics.arrays import Floats, Integers, Labels
from analytics.groups import nearest_in_group, order_within_groups, pick

# How far a quote may lie from the forward, in standard deviations of the log price at expiry. Beyond these it says
# more about the wing than about the money.
_REACH_OF_A_PAIR, _REACH_OF_ONE = 1.5, 0.5


def atm_vol(groups: Integers, strike: Floats, vol: Floats, forward: Floats, years: Floats) -> tuple[Floats, Labels]:
    """Out-of-the-money vols interpolated to each expiry's forward, and how: "interpolated", "nearest" or "no_quotes".

    `groups`, `strike` and `vol` have a row per quote; `forward` and `years` a row per expiry.
    """
    offset = strike - forward[groups]
    deviations = np.abs(np.log(strike / forward[groups])) / (vol * np.sqrt(years[groups]))
    below = nearest_in_group(groups, np.where(offset < 0, -offset, np.nan), len(forward))
    above = nearest_in_group(groups, offset, len(forward))
    weight = pick(offset, below) / (pick(offset, below) - pick(offset, above))
    between = (1 - weight) * pick(vol, below) + weight * pick(vol, above)
    reach_below, reach_above = pick(deviations, below), pick(deviations, above)
    nearest = nearest_in_group(groups, deviations, len(forward))
    has_pair = (reach_below <= _REACH_OF_A_PAIR) & (reach_above <= _REACH_OF_A_PAIR)
    has_one = pick(deviations, nearest) <= _REACH_OF_ONE
    # A distant quote on the far side still gives the near one its slope.
    cases = [has_pair | (has_one & np.isfinite(between)), has_one]
    status = np.select(cases, ["interpolated", "nearest"], "no_quotes")
    return np.select(cases, [between, pick(vol, nearest)], np.nan), status.astype(object)


def common_strike(groups: Integers, strike: Floats, spot: Floats, contracts_needed: Integers) -> Floats:
    """Each symbol's strike nearest spot among those with all `contracts_needed`: the lower on a tie, NaN if none.

    `groups` and `strike` have a row per listed call or put; `spot` and `contracts_needed` a row per symbol.
    """
    if not len(strike):
        return np.full(len(spot), np.nan)
    order = order_within_groups(groups, strike)
    groups, strike = groups[order], strike[order]
    starts = np.flatnonzero(np.append(True, (np.diff(groups) != 0) | (np.diff(strike) != 0)))
    listed = np.diff(starts, append=len(strike))
    groups, strike = groups[starts], strike[starts]
    distance = np.round(np.abs(strike - spot[groups]), 6)  # so that binary rounding cannot break a tie
    distance[listed < contracts_needed[groups]] = np.nan
    return pick(strike, nearest_in_group(groups, distance, len(spot)))
