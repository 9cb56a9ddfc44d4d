"""The clearing house's margin for the contracts on one underlying: SPAN's scenarios, and the extreme-loss margin."""

import math

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.numerics.elementary import log, normal_cdf
from analytics.numerics.jit import helper, inline, kernel

# The columns of a table of legs. Side is 1 for a call, −1 for a put and 0 for a future, whose forward is its price.
# The margin is for the next session, and `trading_days` is 1 if that is the contract's last.
LEG = ("side", "quantity", "strike", "forward", "years", "vol", "price", "trading_days")
SIDE, QUANTITY, STRIKE, FORWARD, YEARS, VOL, PRICE, TRADING_DAYS = range(len(LEG))

# What is known of the underlying. Ranges and rates are shares of the price.
TERMS = (
    *("spot", "rate", "scan", "long_dated_price_scan", "vol_scan", "extreme_share", "calendar"),
    *("exposure", "far_from", "far_exposure", "long_dated_exposure", "expiry_day_exposure", "expiring_apart"),
    "cash_margin",  # on a purchase of the shares; 0 where contracts settle in cash
)
SPOT, _RATE, _SCAN, _LONG_DATED_SCAN, _VOL_SCAN, _EXTREME_SHARE, _CALENDAR = range(7)
_EXPOSURE, _FAR_FROM, _FAR_EXPOSURE, _LONG_DATED_EXPOSURE, _EXPIRY_DAY_EXPOSURE, _EXPIRING_APART = range(7, 13)
_CASH_MARGIN = 13

_PRICE_MOVES = np.append(np.repeat([0, 1 / 3, -1 / 3, 2 / 3, -2 / 3, 1, -1], 2), [2, -2])
_VOL_MOVES = np.append(np.tile([1.0, -1.0], 7), [0, 0])
SCENARIOS = len(_PRICE_MOVES)
_LONG_DATED_YEARS = 0.75
_SPREAD_EXPOSURE = 1 / 3  # A calendar spread of futures counts as this much of its far month.
_DELIVERY_STEPS = np.array([1.0, 0.7, 0.45, 0.25, 0.1])  # of the cash margin, on expiry day and the sessions before
_LEAST = 1e-9


@kernel
def fill_margins(legs: Floats, terms: Floats, margins: Floats) -> None:
    """Many positions with as many legs each: `legs` by position, leg and LEG, and `terms` by position and TERMS."""
    losses = np.empty(SCENARIOS)
    for row in range(len(terms)):
        margins[row, 0], margins[row, 1] = margin(legs[row], terms[row], losses)


@helper
def margin(legs: Floats, terms: Floats, losses: Floats) -> tuple[float, float]:
    """The SPAN and the extreme-loss margin. `losses` is room to work in, with a place for each scenario."""
    risk = exposure = option_value = 0.0
    for is_apart in (False, True):
        risk += _scan_risk(legs, terms, is_apart, losses)
    calendar, of_futures = _across_expiries(legs, terms)
    is_all_bought = True  # Options that are paid for need no more.
    for leg in range(len(legs)):
        is_all_bought = is_all_bought and legs[leg, SIDE] != 0 and _net_quantity(legs, leg) >= 0
        if legs[leg, SIDE] != 0:
            option_value += legs[leg, QUANTITY] * legs[leg, PRICE]
            exposure += max(0.0, -_net_quantity(legs, leg)) * terms[SPOT] * _exposure_rate(legs, leg, terms)
    span = risk + calendar - option_value
    return 0.0 if span < 0 or is_all_bought else span, exposure + of_futures


@helper
def delivery_margin(legs: Floats, terms: Floats, reach: float) -> float:
    """What bought options in the money pay over their last five sessions, towards the shares that they will bring.

    One that is out of the money by less than `reach`, as a share of spot, counts as in the money.
    """
    total = 0.0
    for leg in range(len(legs)):
        sessions_before_expiry = max(int(legs[leg, TRADING_DAYS]) - 1, 0)
        is_in_the_money = legs[leg, SIDE] * (terms[SPOT] - legs[leg, STRIKE]) > -reach * terms[SPOT]
        if is_in_the_money and sessions_before_expiry < len(_DELIVERY_STEPS):
            value = max(_net_quantity(legs, leg), 0.0) * legs[leg, STRIKE]
            total += _DELIVERY_STEPS[sessions_before_expiry] * terms[_CASH_MARGIN] * value
    return total


@inline
def value_and_delta(side: float, forward: float, strike: float, total_vol: float) -> tuple[float, float]:
    d1 = log(forward / strike) / total_vol + 0.5 * total_vol
    delta = side * normal_cdf(side * d1)
    return forward * delta - side * strike * normal_cdf(side * (d1 - total_vol)), delta


@inline
def _stands_apart(legs: Floats, leg: int, terms: Floats) -> bool:
    """Whether a contract is on its last day, and so offsets no later one."""
    return bool(terms[_EXPIRING_APART] != 0 and legs[leg, TRADING_DAYS] <= 1)


@helper
def _scan_risk(legs: Floats, terms: Floats, is_apart: bool, losses: Floats) -> float:
    """The worst loss, among the legs that stand apart on their last day or among the others."""
    losses[:] = 0.0
    for leg in range(len(legs)):
        if _stands_apart(legs, leg, terms) != is_apart:
            continue
        side, forward, strike, vol = legs[leg, SIDE], legs[leg, FORWARD], legs[leg, STRIKE], legs[leg, VOL]
        quantity, root_years = legs[leg, QUANTITY], math.sqrt(legs[leg, YEARS])
        if side == 0:
            for scenario in range(SCENARIOS):
                losses[scenario] -= quantity * forward * _PRICE_MOVES[scenario] * terms[_SCAN]
            continue
        scan = max(terms[_SCAN], terms[_LONG_DATED_SCAN] * (legs[leg, YEARS] > _LONG_DATED_YEARS))
        weight, vol_scan = quantity * math.exp(-terms[_RATE] * legs[leg, YEARS]), terms[_VOL_SCAN]
        now, _ = value_and_delta(side, forward, strike, vol * root_years + _LEAST)
        for scenario in range(SCENARIOS):
            moved = forward * max(1 + _PRICE_MOVES[scenario] * scan, _LEAST)
            total_vol = max(vol + _VOL_MOVES[scenario] * vol_scan, _LEAST) * root_years + _LEAST
            losses[scenario] += weight * (now - value_and_delta(side, moved, strike, total_vol)[0])
    worst: float = 0 * losses[0]  # NaN stays NaN.
    for scenario in range(SCENARIOS):
        loss = losses[scenario] * (terms[_EXTREME_SHARE] if _VOL_MOVES[scenario] == 0 else 1.0)
        worst = loss if loss > worst else worst
    return worst


@helper
def _across_expiries(legs: Floats, terms: Floats) -> tuple[float, float]:
    """The calendar charge, and the futures' extreme-loss margin. Each expiry offsets what the earlier ones left."""
    charged = notional = delta_left = futures_left = price_left = 0.0
    years = -1.0
    while True:
        last, years = years, math.inf
        for leg in range(len(legs)):
            years = legs[leg, YEARS] if last < legs[leg, YEARS] < years else years
        if years == math.inf:
            return terms[_CALENDAR] * charged, terms[_EXPOSURE] * notional
        delta = futures = forward = 0.0
        is_apart = False
        for leg in range(len(legs)):
            if legs[leg, YEARS] == years:
                side, quantity, is_apart = legs[leg, SIDE], legs[leg, QUANTITY], _stands_apart(legs, leg, terms)
                if side == 0:
                    delta, futures, forward = delta + quantity, futures + quantity, legs[leg, FORWARD]
                else:
                    total_vol = legs[leg, VOL] * math.sqrt(years) + _LEAST
                    delta += quantity * value_and_delta(side, legs[leg, FORWARD], legs[leg, STRIKE], total_vol)[1]
                    forward = forward or legs[leg, FORWARD]
        spread = _offset(futures, futures_left)
        notional += (abs(futures) - spread) * forward + spread * (_SPREAD_EXPOSURE * forward - price_left)
        charged += _offset(delta, delta_left) * forward
        if not is_apart:
            delta_left, futures_left = delta_left + delta, futures_left + futures
            price_left = forward if futures * futures_left > 0 else price_left


@inline
def _offset(first: float, second: float) -> float:
    return min(abs(first), abs(second)) if first * second < 0 else 0.0


@helper
def _net_quantity(legs: Floats, leg: int) -> float:
    """Of a contract that several legs name, all falls to the first."""
    total = 0.0
    for other in range(len(legs)):
        is_same_option = legs[other, SIDE] == legs[leg, SIDE] and legs[other, STRIKE] == legs[leg, STRIKE]
        if is_same_option and legs[other, YEARS] == legs[leg, YEARS]:
            if other < leg:
                return 0.0
            total += legs[other, QUANTITY]
    return total


@inline
def _exposure_rate(legs: Floats, leg: int, terms: Floats) -> float:
    is_far = legs[leg, SIDE] * (legs[leg, STRIKE] / terms[SPOT] - 1) > terms[_FAR_FROM]
    rate: float = terms[_FAR_EXPOSURE] if is_far else terms[_EXPOSURE]
    rate = max(rate, terms[_LONG_DATED_EXPOSURE] * (legs[leg, YEARS] > _LONG_DATED_YEARS))
    if legs[leg, TRADING_DAYS] <= 1:
        rate += terms[_EXPIRY_DAY_EXPOSURE]
    return rate
