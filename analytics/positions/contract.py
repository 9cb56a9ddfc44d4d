"""A contract stays the same through splits, dividend cuts and relabelled expiries, until it settles."""

import math

from analytics.numerics.arrays import Integers
from analytics.numerics.jit import kernel, lean
from analytics.positions.layout import NONE, Records
from analytics.positions.records import Adjustment, ContractType, Leg, Listing, OptionArrays, Underlying

# NSE rounds a rescaled strike to a tick, and where the lots alone give the factor, they are rounded too.
_ADJUSTED_STRIKE_TOLERANCE = 0.004
_EXACT_STRIKE_TOLERANCE = 1e-9


@lean
def is_option(type: int) -> bool:
    return type == ContractType.CALL or type == ContractType.PUT


@lean
def side_of(type: int) -> float:
    """1 for a call, −1 for a put, and 0 for anything else."""
    if type == ContractType.CALL:
        return 1.0
    if type == ContractType.PUT:
        return -1.0
    return 0.0


@lean
def restate(leg: Leg, adjustment: Adjustment) -> None:
    """Put a leg's strike, quantity and price into the terms that hold after an adjustment."""
    if leg.type == ContractType.SHARES:
        leg.quantity *= adjustment.share_factor
        leg.price /= adjustment.share_factor
    elif leg.type == ContractType.FUTURE:
        leg.quantity *= adjustment.factor
        leg.price = leg.price / adjustment.price_factor - adjustment.cut
    else:
        strike = leg.strike / adjustment.price_factor - adjustment.cut
        if strike != leg.strike:
            leg.is_adjusted = True
        leg.strike = strike
        leg.quantity *= adjustment.factor
        leg.price /= adjustment.factor


@lean
def value_at_expiry(type: int, strike: float, final_price: float) -> float:
    """For one share's worth of a contract. It is NaN if the underlying's final price is unknown."""
    if not final_price > 0:
        return math.nan
    if type == ContractType.FUTURE:
        return final_price
    return round(max(0.0, side_of(type) * (final_price - strike)), 2)


@lean
def find_listing(listings: Records, underlying: Underlying, series_id: int) -> int:
    """The id of a series' listing on the underlying's day, or NONE."""
    for listing_id in range(underlying.first_listing, underlying.stop_listing):
        if listings[listing_id].series_id == series_id:
            return listing_id
    return NONE


@lean
def find_option(options: OptionArrays, listing: Listing, is_call: bool, strike: float, is_adjusted: bool) -> int:
    """An option's id, or NONE. A strike that we have adjusted finds the one that NSE rounded it to."""
    tolerance = abs(strike) * (_ADJUSTED_STRIKE_TOLERANCE if is_adjusted else _EXACT_STRIKE_TOLERANCE)

    # Bisect for the first strike that is not too low.
    low = listing.first_option
    high = listing.stop_option
    while low < high:
        middle = (low + high) // 2
        if options.strike[middle] < strike - tolerance:
            low = middle + 1
        else:
            high = middle

    nearest = NONE
    for option_id in range(low, listing.stop_option):
        if options.strike[option_id] > strike + tolerance:
            break
        distance = abs(options.strike[option_id] - strike)
        if options.is_call[option_id] == is_call and distance <= tolerance:
            nearest = option_id
            tolerance = distance
    return nearest


@lean
def find_option_of(leg: Leg, listing: Listing, options: OptionArrays) -> None:
    """Set the leg's `option_id`. If the option is listed, the leg takes its strike exactly as NSE has it."""
    leg.option_id = find_option(options, listing, leg.type == ContractType.CALL, leg.strike, leg.is_adjusted)
    if leg.option_id != NONE:
        leg.strike = options.strike[leg.option_id]
        leg.is_adjusted = False


@kernel
def find_options(legs: Records, listings: Records, options: OptionArrays) -> None:
    """Look each option up in its listing. Any other leg, and one with no listing, gets the `option_id` NONE."""
    for leg in legs:
        leg.option_id = NONE
        if is_option(leg.type) and leg.listing_id != NONE:
            find_option_of(leg, listings[leg.listing_id], options)


@kernel
def bring_forward(legs: Records, from_ids: Integers, to_ids: Integers, underlyings: Records) -> None:
    """Restate each leg from the terms of one of its company's underlyings to those of a later one."""
    for index in range(len(legs)):
        underlying_id = underlyings[from_ids[index]].next_id
        while underlying_id != NONE and underlying_id <= to_ids[index]:
            restate(legs[index], underlyings[underlying_id])
            underlying_id = underlyings[underlying_id].next_id
