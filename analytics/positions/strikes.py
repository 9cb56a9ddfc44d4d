"""Which of a listing's options a strike such as atm+2, 25d, 50p or 5% means."""

import math

from analytics.numerics.jit import lean
from analytics.positions.contract import find_option
from analytics.positions.layout import NONE
from analytics.positions.records import ContractType, Listing, MarkSource, OptionArrays, Refusal, Underlying
from analytics.positions.specs import Choice, LegSpec, StrikeRule

MOST_LOTS_NEVER_A_STRIKE = 100
DELTA_WITH_NO_BEST_CALL = 0.25

# A strike whose close is reliable is preferred, unless it is well wide of what was asked for.
_DELTA_GIVEN_UP_FOR_A_REAL_PRICE = 0.03
_PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE = 0.1  # as a share of it
_WIDTH_GIVEN_UP_FOR_A_REAL_PRICE = 0.25
_WIDTH_OF_A_SPREAD = 0.7  # standard deviations, which from the money is about 25 delta

# Some files list few strikes. The nearest must still be the trade that was meant.
_WIDEST_DELTA_MISS = 0.07
_WIDEST_SHARE_OF_DELTA = 0.25
_WIDEST_SPOT_MISS = 0.03
_WIDEST_STEP = 0.2  # between the strikes on either side of a price, as a share of it
_WIDEST_STRIKE_MISS = 1e-3  # rupees


@lean
def choose_option(
    spec: LegSpec,
    measured_from: float,
    underlying: Underlying,
    listing: Listing,
    options: OptionArrays,
    choice: Choice,
) -> None:
    """Set the choice's option and refusal. `measured_from` is the strike from which a wing is measured."""
    is_call = spec.type == ContractType.CALL
    rule = spec.strike_rule
    amount = spec.amount

    # First the rules that stand for another are put in its terms.
    count = abs(spec.lots)
    may_be_strike = spec.lots_may_be_strike and count > MOST_LOTS_NEVER_A_STRIKE
    if may_be_strike and _is_listed(options, listing, is_call, float(count)):
        rule, amount = StrikeRule.FIXED, float(count)
        choice.lots = spec.lots // count
    elif rule == StrikeRule.BEST and _is_listed(options, listing, is_call, underlying.best_strike):
        rule, amount = StrikeRule.FIXED, underlying.best_strike
    elif rule == StrikeRule.BEST:
        rule, amount = StrikeRule.DELTA, DELTA_WITH_NO_BEST_CALL
    elif rule == StrikeRule.COMMON and underlying.common_strike > 0:
        rule, amount = StrikeRule.FIXED, underlying.common_strike
    elif rule == StrikeRule.COMMON:
        rule, amount = StrikeRule.ATM, 0.0
    elif rule == StrikeRule.WIDTH:
        rule, amount = StrikeRule.FIXED, measured_from + amount
    elif rule == StrikeRule.ABOVE or rule == StrikeRule.BELOW:
        vol = listing.atm_iv if listing.atm_iv > 0 else underlying.iv_30
        width = _usual_width(options, listing, measured_from, vol)
        amount = measured_from + width if rule == StrikeRule.ABOVE else measured_from - width
        rule = StrikeRule.FIXED

    if rule == StrikeRule.DELTA or rule == StrikeRule.PREMIUM:
        option_id, is_near = _by_value(options, listing, is_call, rule == StrikeRule.DELTA, amount)
    elif rule == StrikeRule.FIXED:
        option_id = _nearest_to(options, listing, is_call, amount)
        is_near = option_id != NONE and abs(options.strike[option_id] - amount) < _WIDEST_STRIKE_MISS
    elif rule == StrikeRule.DISTANCE:
        price = underlying.spot * (1 + amount if is_call else 1 - amount)
        option_id = _nearest_to(options, listing, is_call, price)
        is_near = _is_near(options, listing, option_id, price, underlying.spot)
    else:
        option_id = _nearest_to(options, listing, is_call, underlying.spot)
        is_near = _is_near(options, listing, option_id, underlying.spot, underlying.spot)
        stepped_id = _stepped(options, listing, option_id, int(amount))
        if stepped_id == NONE:
            is_near = False
        else:
            option_id = stepped_id

    choice.option_id = option_id
    choice.refusal = Refusal.ACCEPTED if is_near else Refusal.NO_STRIKE


@lean
def _is_listed(options: OptionArrays, listing: Listing, is_call: bool, strike: float) -> bool:
    return find_option(options, listing, is_call, strike, is_adjusted=False) != NONE


@lean
def _by_value(
    options: OptionArrays, listing: Listing, is_call: bool, is_delta: bool, wanted: float
) -> tuple[int, bool]:
    """The option nearest a delta or a premium, and whether it is near enough."""
    given_up = _DELTA_GIVEN_UP_FOR_A_REAL_PRICE if is_delta else _PREMIUM_GIVEN_UP_FOR_A_REAL_PRICE * wanted
    nearest = NONE
    for worst_source in (MarkSource.SMILE, MarkSource.SETTLE):  # NSE's theoretical prices are the last resort.
        least_miss = math.inf
        nearest_value = math.nan
        for option_id in range(listing.first_option, listing.stop_option):
            if options.is_call[option_id] != is_call or options.source[option_id] > worst_source:
                continue
            value = abs(options.delta[option_id]) if is_delta else options.price[option_id]
            miss = abs(value - wanted)
            if options.source[option_id] != MarkSource.CLOSE:
                miss += given_up
            if miss < least_miss:
                nearest = option_id
                nearest_value = value
                least_miss = miss

        if is_delta:
            is_near = abs(nearest_value - wanted) <= max(_WIDEST_DELTA_MISS, _WIDEST_SHARE_OF_DELTA * wanted)
        else:
            is_near = wanted / 2 <= nearest_value <= 2 * wanted
        if is_near:
            return nearest, True
    return nearest, False


@lean
def _nearest_to(options: OptionArrays, listing: Listing, is_call: bool, price: float) -> int:
    """The option whose strike is nearest a price, or NONE."""
    nearest = NONE
    least_miss = math.inf
    for option_id in range(listing.first_option, listing.stop_option):
        miss = abs(options.strike[option_id] - price)
        if options.is_call[option_id] == is_call and miss < least_miss:
            nearest = option_id
            least_miss = miss
    return nearest


@lean
def _is_near(options: OptionArrays, listing: Listing, option_id: int, price: float, spot: float) -> bool:
    """Whether the strike is close to the price, or the next one is beyond it, as a cheap share's strikes may be."""
    if option_id == NONE:
        return False
    strike = options.strike[option_id]
    if abs(strike - price) <= _WIDEST_SPOT_MISS * spot:
        return True
    next_id = _stepped(options, listing, option_id, 1 if price > strike else -1)
    return next_id != NONE and bool(abs(options.strike[next_id] - strike) <= _WIDEST_STEP * price)


@lean
def _stepped(options: OptionArrays, listing: Listing, option_id: int, steps: int) -> int:
    """The option of the same type that is so many strikes higher, or lower if that is negative; or NONE."""
    if option_id == NONE:
        return NONE
    is_call = options.is_call[option_id]
    direction = 1 if steps > 0 else -1
    while steps != 0:
        option_id += direction
        if not listing.first_option <= option_id < listing.stop_option:
            return NONE
        if options.is_call[option_id] == is_call:
            steps -= direction
    return option_id


@lean
def _usual_width(options: OptionArrays, listing: Listing, centre: float, vol: float) -> float:
    """A distance at which a strike is listed on both sides of the centre, so that a butterfly's wings are equal."""
    wanted = _WIDTH_OF_A_SPREAD * centre * vol * math.sqrt(listing.years)
    best_width = math.nan
    least_miss = math.inf
    for call_id in range(listing.first_option, listing.stop_option):
        width = options.strike[call_id] - centre
        if not (options.is_call[call_id] and width > 0):
            continue
        put_id = find_option(options, listing, is_call=False, strike=centre - width, is_adjusted=False)
        if put_id == NONE:
            continue
        miss = abs(width / wanted - 1)
        if options.source[call_id] != MarkSource.CLOSE or options.source[put_id] != MarkSource.CLOSE:
            miss += _WIDTH_GIVEN_UP_FOR_A_REAL_PRICE
        if miss < least_miss:
            best_width = width
            least_miss = miss
    return best_width
