"""What changes in implied vol add to trades at fair prices. The paths of fair_paths.py hold those vols fixed.

The changes matter only to an option that is left before its expiry, and then by its vega on that day.
"""

import math

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.positions.layout import Records

_DAILY_VOL_OF_VOL = 0.06  # An implied vol changes by about this share of itself in a session.
_SCORES = np.linspace(-3, 3, 25)  # of the underlying's move by the day on which a leg is left
_CHANCES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


def vol_risk(trades: Records, legs: Records) -> float:
    """The standard deviation of that part of the total, in rupees. They are FairTrades and FairLegs."""
    owners = np.repeat(trades, trades["stop_leg"] - trades["first_leg"])
    daily_changes = _DAILY_VOL_OF_VOL * _exposures(legs, owners)

    # Vols move with the market's as prices do, for as long as each leg is held.
    daily_with_market = owners["loading"] * (daily_changes @ _CHANCES)
    steps = np.zeros((trades["entry_session"] + trades["sessions"]).max() + 1)
    np.add.at(steps, owners["entry_session"], daily_with_market)
    np.add.at(steps, owners["entry_session"] + legs["sessions_held"], -daily_with_market)
    common_variance = (steps.cumsum() ** 2).sum()

    # The rest is each trade's own. A butterfly's vega is nearly nothing on average, and large where it gains most.
    changes = np.add.reduceat(daily_changes * np.sqrt(legs["sessions_held"])[:, None], trades["first_leg"])
    own_variances = changes**2 @ _CHANCES - (trades["loading"] * (changes @ _CHANCES)) ** 2
    return math.sqrt(common_variance + own_variances.sum())


def _exposures(legs: Records, owners: Records) -> Floats:
    """By leg and score: its vega times its vol, on the day when it is left. `owners` has each leg's trade."""
    exposures = np.zeros((len(legs), len(_SCORES)))
    years_held = owners["years"] * (legs["sessions_held"] / owners["sessions"])
    has_vega = (legs["side"] != 0) & (years_held < legs["years"])
    options = legs[has_vega][:, None]
    share_held = years_held[has_vega, None] / options["years"]

    deviation = options["total_vol"] * np.sqrt(share_held)
    forward = options["forward"] * np.exp(deviation * (_SCORES - deviation / 2))
    vol_left = options["total_vol"] * np.sqrt(1 - share_held)
    d1 = np.log(forward / options["strike"]) / vol_left + vol_left / 2
    exposures[has_vega] = options["quantity"] * forward * vol_left * np.exp(-(d1**2) / 2) / math.sqrt(2 * math.pi)
    return exposures
