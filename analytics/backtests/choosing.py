"""The expiry and the strikes that a rule picks from a day's chain."""

import math
from typing import Any

from analytics.backtests.records import (
    ABOVE,
    ATM,
    BELOW,
    BEST,
    CALL,
    COMMON,
    DELTA,
    DISTANCE,
    PREMIUM,
    WEEKLY,
    Options,
    Records,
)
from analytics.numerics.jit import helper

# A strike whose close is reliable is preferred, unless it is well wide of what was asked for.
DELTA_GIVEN_UP_FOR_A_REAL_PRICE = 0.03
PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE = 0.1  # as a share of it
WIDTH_GIVEN_UP_FOR_A_REAL_PRICE = 0.25
WIDTH_OF_A_SPREAD = 0.7  # standard deviations, which from the money is about 25 delta

# Some files list few strikes. The nearest must still be the trade that was meant.
WIDEST_DELTA_MISS, _WIDEST_SPOT_MISS = 0.07, 0.03
_WIDEST_SHARE_OF_DELTA = 0.25
_WIDEST_STEP = 0.2  # between the strikes on either side of a price, as a share of it


@helper
def choose_series(series: Records, night: Any, place: int, fewest_of_front: int, fewest_sessions: int) -> int:
    """The row of the nearest expiry, or of that place among the monthlies with sessions enough left; or else −1."""
    for row in range(night.first, night.stop):
        own = series[row]
        is_repeat = row > night.first and own.expiry == series[row - 1].expiry  # as before a demerger
        if own.calendar_days > 0 and own.trading_days >= fewest_sessions and own.forward > 0 and not is_repeat:
            if place == WEEKLY:
                return row
            place -= own.is_monthly and own.trading_days >= fewest_of_front
            if place == 0:
                return row
    return -1


@helper
def choose_option(options: Options, series: Any, night: Any, order: Any, centre: float) -> int:
    """Its row, or −1 if none is near what was asked for."""
    is_call, rule, wanted = order.type == CALL, order.rule, order.amount
    if rule in (COMMON, BEST):
        wanted = night.common_strike if rule == COMMON else night.best_strike
    elif rule in (ABOVE, BELOW):
        wanted = centre + (1 if rule == ABOVE else -1) * _width(options, series, centre)
    elif rule in (ATM, DISTANCE):
        wanted = night.spot * (1 + (rule == DISTANCE) * (wanted if is_call else -wanted))
    best, least = -1, math.inf
    for row in range(series.first, series.stop):
        if rule == DELTA:
            miss = abs(abs(options.delta[row]) - wanted) + DELTA_GIVEN_UP_FOR_A_REAL_PRICE * (
                not options.is_market[row]
            )
        elif rule == PREMIUM:
            miss = abs(options.price[row] - wanted)
            miss += PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE * wanted * (not options.is_market[row])
        else:
            miss = abs(options.strike[row] - wanted)
        if options.is_call[row] == is_call and miss < least:
            best, least = row, miss
    if best < 0:
        return -1
    if rule == DELTA:
        is_near = abs(abs(options.delta[best]) - wanted) <= max(WIDEST_DELTA_MISS, _WIDEST_SHARE_OF_DELTA * wanted)
    elif rule == PREMIUM:
        is_near = wanted / 2 <= options.price[best] <= 2 * wanted
    elif rule in (ATM, DISTANCE):
        is_near = least <= _WIDEST_SPOT_MISS * night.spot or _is_between(options, series, wanted, best)
    else:
        is_near = least < 1e-3
    return -1 if not is_near else _stepped(options, series, best, int(order.amount)) if rule == ATM else best


@helper
def _is_between(options: Options, series: Any, price: float, nearest: int) -> bool:
    """Whether the next strike is on the other side, and no further than a cheap share's strikes lie apart."""
    other = _stepped(options, series, nearest, 1 if price > options.strike[nearest] else -1)
    return other >= 0 and bool(abs(options.strike[other] - options.strike[nearest]) <= _WIDEST_STEP * price)


@helper
def _stepped(options: Options, series: Any, row: int, steps: int) -> int:
    is_call, way = options.is_call[row], 1 if steps > 0 else -1
    while steps != 0:
        row += way
        if not series.first <= row < series.stop:
            return -1
        steps -= way * (options.is_call[row] == is_call)
    return row


@helper
def _width(options: Options, series: Any, centre: float) -> float:
    """A distance at which a strike is listed on both sides of the centre, so that a butterfly's wings are equal."""
    wanted, best, least = WIDTH_OF_A_SPREAD * centre * series.atm_iv * math.sqrt(series.years), math.nan, math.inf
    for call in range(series.first, series.stop):
        width = options.strike[call] - centre
        put = find_option(options, series, False, centre - width, 1e-6) if options.is_call[call] and width > 0 else -1
        if put >= 0:
            is_market = options.is_market[call] and options.is_market[put]
            miss = abs(width / wanted - 1) + WIDTH_GIVEN_UP_FOR_A_REAL_PRICE * (not is_market)
            if miss < least:
                best, least = width, miss
    return best


@helper
def find_option(options: Options, series: Any, is_call: bool, strike: float, tolerance: float) -> int:
    """The nearest within that share of the strike, or −1."""
    low, high, least, best = series.first, series.stop, abs(tolerance * strike), -1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if options.strike[middle] < strike - least else (low, middle)
    while low < series.stop and options.strike[low] <= strike + least:
        if options.is_call[low] == is_call and abs(options.strike[low] - strike) <= least:
            best, least = low, abs(options.strike[low] - strike)
        low += 1
    return best
