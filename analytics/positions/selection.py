"""From legs as they are written to listed contracts, or to the reason why there is none."""

import math
from typing import Any

from analytics.numerics.jit import helper, kernel
from analytics.positions import expiries
from analytics.positions.contract import find_option
from analytics.positions.expiries import NEXT, OWN
from analytics.positions.records import (
    ABOVE,
    ACCEPTED,
    ATM,
    BELOW,
    BEST,
    CALL,
    CLOSE,
    COMMON,
    DELTA,
    DISTANCE,
    FIXED,
    FUTURE,
    NO_EXPIRY,
    NO_LOT_SIZE,
    NO_STRIKE,
    PREMIUM,
    SETTLE,
    SHARES,
    SMILE,
    WIDTH,
    Market,
    Options,
    Records,
)

MOST_LOTS_NEVER_A_STRIKE = 100
DELTA_WITH_NO_BEST_CALL = 0.25

# A strike whose close is reliable is preferred, unless it is well wide of what was asked for.
_DELTA_GIVEN_UP_FOR_A_REAL_PRICE = 0.03
_PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE = 0.1  # as a share of it
_WIDTH_GIVEN_UP_FOR_A_REAL_PRICE = 0.25
_WIDTH_OF_A_SPREAD = 0.7  # standard deviations, which from the money is about 25 delta

# Some files list few strikes. The nearest must still be the trade that was meant.
_WIDEST_DELTA_MISS, _WIDEST_SPOT_MISS = 0.07, 0.03
_WIDEST_SHARE_OF_DELTA = 0.25
_WIDEST_STEP = 0.2  # between the strikes on either side of a price, as a share of it

_choose_series = helper(expiries.choose_series)


@kernel
def fill_choices(orders: Records, own: Records, market: Market, options: Options, choices: Records) -> None:
    """A row of `choices` for each underlying. `own` holds one order, whose expiry serves the legs that name none."""
    for place, underlying in enumerate(market.underlyings):
        row = series_for(own[0], market.series, underlying)
        choose_legs(orders, market.series, options, underlying, row, choices[place])


@helper
def series_for(order: Any, series: Records, underlying: Any) -> int:
    first, stop = underlying.first, underlying.stop
    return _choose_series(series, first, stop, order.expiry_rule, order.expiry, order.fewest_sessions)


@helper
def choose_legs(orders: Records, series: Records, options: Options, underlying: Any, own: int, choices: Records) -> int:
    """Returns ACCEPTED, or the first leg's refusal. `own` is the row of the trade's expiry, or −1."""
    _choose_expiries(orders, series, underlying, own, choices)
    for choice in choices:
        if choice.refusal != ACCEPTED:
            return NO_EXPIRY
    centre = math.nan
    for turn in range(2 * len(orders)):  # Wings of a fixed width come after the legs that they are measured from.
        order, choice = orders[turn % len(orders)], choices[turn % len(orders)]
        if (order.rule == WIDTH) != (turn >= len(orders)):
            continue
        if not series[choice.row].lot_size > 0:
            choice.refusal = NO_LOT_SIZE
        elif order.type < FUTURE:
            start = options.strike[choices[order.anchor].option] if order.rule == WIDTH else centre
            _choose_option(order, series[choice.row], options, underlying, start, choice)
        if choice.refusal != ACCEPTED:
            return int(choice.refusal)
        if order.is_centre and order.type < FUTURE:
            centre = options.strike[choice.option]
    return ACCEPTED


@helper
def _choose_expiries(orders: Records, series: Records, underlying: Any, own: int, choices: Records) -> None:
    """Shares take their lot from the first expiry among the other legs."""
    first = -1
    for place, order in enumerate(orders):
        choice = choices[place]
        if order.expiry_rule == NEXT and own >= 0:
            row = _choose_series(series, underlying.first, underlying.stop, NEXT, series[own].expiry, 1)
        else:
            row = own if order.expiry_rule in (OWN, NEXT) else series_for(order, series, underlying)
        is_listed = row >= 0 and (order.type != FUTURE or series[row].has_future)
        choice.row, choice.option, choice.lots = row, -1, order.lots
        choice.refusal = ACCEPTED if is_listed else NO_EXPIRY
        if order.type != SHARES and is_listed and not 0 <= first < row:
            first = row
    for place, order in enumerate(orders):
        if order.type == SHARES and first >= 0:
            choices[place].row, choices[place].refusal = first, ACCEPTED


@helper
def _choose_option(order: Any, series: Any, options: Options, underlying: Any, centre: float, choice: Any) -> None:
    is_call, rule, amount, count = order.type == CALL, order.rule, order.amount, abs(order.lots)
    is_large = order.lots_may_be_strike and count > MOST_LOTS_NEVER_A_STRIKE
    if is_large and find_option(options, series, is_call, float(count), False) >= 0:
        rule, amount, choice.lots = FIXED, float(count), order.lots // count
    elif rule == BEST:
        is_listed = find_option(options, series, is_call, underlying.best_strike, False) >= 0
        rule, amount = (FIXED, underlying.best_strike) if is_listed else (DELTA, DELTA_WITH_NO_BEST_CALL)
    elif rule == COMMON:
        rule, amount = (FIXED, underlying.common_strike) if underlying.common_strike > 0 else (ATM, 0.0)
    elif rule == WIDTH:
        rule, amount = FIXED, centre + amount
    elif rule in (ABOVE, BELOW):
        vol = series.atm_iv if series.atm_iv > 0 else underlying.iv_30
        rule, amount = FIXED, centre + (1 if rule == ABOVE else -1) * _width(options, series, centre, vol)
    if rule in (DELTA, PREMIUM):
        choice.option, is_near = _by_value(options, series, is_call, rule, amount, SMILE)
        if not is_near:  # NSE's theoretical prices are the last resort.
            choice.option, is_near = _by_value(options, series, is_call, rule, amount, SETTLE)
    else:
        choice.option, is_near = _by_strike(options, series, is_call, rule, amount, underlying.spot)
    choice.refusal = ACCEPTED if is_near else NO_STRIKE


@helper
def _by_value(options: Options, series: Any, is_call: bool, rule: int, wanted: float, worst: int) -> tuple[int, bool]:
    """The option nearest a delta or a premium, with a source no worse than `worst`, and whether it is near enough."""
    given_up = _DELTA_GIVEN_UP_FOR_A_REAL_PRICE if rule == DELTA else _PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE * wanted
    best, least, found = -1, math.inf, math.nan
    for row in range(series.first, series.stop):
        value = abs(options.delta[row]) if rule == DELTA else options.price[row]
        miss = abs(value - wanted) + given_up * (options.source[row] != CLOSE)
        if options.is_call[row] == is_call and options.source[row] <= worst and miss < least:
            best, least, found = row, miss, value
    if rule == DELTA:
        return best, abs(found - wanted) <= max(_WIDEST_DELTA_MISS, _WIDEST_SHARE_OF_DELTA * wanted)
    return best, wanted / 2 <= found <= 2 * wanted


@helper
def _by_strike(options: Options, series: Any, is_call: bool, rule: int, amount: float, spot: float) -> tuple[int, bool]:
    wanted = amount if rule == FIXED else spot * (1 + (rule == DISTANCE) * (amount if is_call else -amount))
    best, least = -1, math.inf
    for row in range(series.first, series.stop):
        if options.is_call[row] == is_call and abs(options.strike[row] - wanted) < least:
            best, least = row, abs(options.strike[row] - wanted)
    if best < 0 or rule == FIXED:
        return best, least < 1e-3
    is_near = least <= _WIDEST_SPOT_MISS * spot or _is_between(options, series, wanted, best)
    stepped = _stepped(options, series, best, int(amount)) if rule == ATM else best
    return (stepped, is_near) if stepped >= 0 else (best, False)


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
def _width(options: Options, series: Any, centre: float, vol: float) -> float:
    """A distance at which a strike is listed on both sides of the centre, so that a butterfly's wings are equal."""
    wanted, best, least = _WIDTH_OF_A_SPREAD * centre * vol * math.sqrt(series.years), math.nan, math.inf
    for call in range(series.first, series.stop):
        width = options.strike[call] - centre
        put = find_option(options, series, False, centre - width, False) if options.is_call[call] and width > 0 else -1
        if put >= 0:
            is_real = options.source[call] == CLOSE and options.source[put] == CLOSE
            miss = abs(width / wanted - 1) + _WIDTH_GIVEN_UP_FOR_A_REAL_PRICE * (not is_real)
            if miss < least:
                best, least = width, miss
    return best
