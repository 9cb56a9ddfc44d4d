"""What changes in implied vol add to trades at fair prices. The paths of fair_paths.py hold those vols fixed.

The changes matter only to an option that is left before its expiry, and then by its vega on that day.
"""

import math

import numpy as np

from analytics.european.black_scholes import POINT, greeks
from analytics.numerics.arrays import Floats
from analytics.positions.layout import Records

_DAILY_VOL_OF_VOL = 0.06  # An implied vol changes by about this share of itself in a session.
_SCORES = np.linspace(-3, 3, 25)  # of the underlying's move by the day on which a leg is left
_DENSITIES = np.exp(-(_SCORES**2) / 2)


def vol_risk(trades: Records, legs: Records) -> float:
    """The standard deviation of that part of the total, in rupees. They are FairTrades and FairLegs."""
    owners = np.repeat(trades, trades["stop_leg"] - trades["first_leg"])
    daily_changes = _DAILY_VOL_OF_VOL * _exposures(legs, owners)
    variance = _market_variance(legs, owners, daily_changes) + _own_variance(trades, legs, daily_changes)
    return math.sqrt(variance)


def _market_variance(legs: Records, owners: Records, daily_changes: Floats) -> float:
    """Vols move with the market's as prices do, so the legs that are held on one day add up."""
    with_market = owners["loading"] * _mean_over_scores(daily_changes)
    entry_sessions = owners["entry_session"]
    exit_sessions = entry_sessions + legs["sessions_held"]

    steps = np.zeros(exit_sessions.max() + 1)
    np.add.at(steps, entry_sessions, with_market)
    np.subtract.at(steps, exit_sessions, with_market)
    held_by_session = steps.cumsum()
    return float(np.sum(held_by_session**2))


def _own_variance(trades: Records, legs: Records, daily_changes: Floats) -> float:
    """What is left of each trade's. A butterfly's vega is nearly nothing on average, and large where it gains most."""
    root_sessions = np.sqrt(legs["sessions_held"])
    leg_changes = daily_changes * root_sessions[:, None]
    trade_changes = np.add.reduceat(leg_changes, trades["first_leg"])

    whole_variances = _mean_over_scores(trade_changes**2)
    with_market = trades["loading"] * _mean_over_scores(trade_changes)
    return float(np.sum(whole_variances - with_market**2))


def _mean_over_scores(values: Floats) -> Floats:
    means: Floats = np.average(values, axis=1, weights=_DENSITIES)
    return means


def _exposures(legs: Records, owners: Records) -> Floats:
    """By leg and score: its vega times its vol, on the day when it is left. `owners` has each leg's trade."""
    share_of_sessions = legs["sessions_held"] / owners["sessions"]
    years_held = share_of_sessions * owners["years"]
    has_vega = (legs["side"] != 0) & (years_held < legs["years"])
    options = legs[has_vega][:, None]
    share_of_life = years_held[has_vega, None] / options["years"]

    deviation = options["total_vol"] * np.sqrt(share_of_life)
    forward = options["forward"] * np.exp(deviation * (_SCORES - deviation / 2))
    vol_left = options["total_vol"] * np.sqrt(1 - share_of_life)
    vega = greeks(forward, options["strike"], years=1, rate=0, dividend_yield=0, vol=vol_left, is_call=True).vega

    exposures = np.zeros((len(legs), len(_SCORES)))
    exposures[has_vega] = options["quantity"] * vega * vol_left / POINT
    return exposures
