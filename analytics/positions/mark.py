"""What a leg is taken to be worth at a close, and the vol of a position as a whole."""

import math

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import find_option_of, is_option, side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import mark_at_expiry, mark_to
from analytics.positions.records import ContractType, Leg, Listing, MarkSource, OptionArrays, Underlying
from analytics.trades.margin import value_and_delta


@lean
def mark_leg(leg: Leg, underlying: Underlying, listings: Records, options: OptionArrays) -> None:
    """Bring a leg to the underlying's close. Its `listing_id` must be that day's.

    A contract whose series is not listed that day keeps its last price.
    """
    leg.option_id = NONE
    leg.source = MarkSource.NONE
    leg.is_modelled = True
    leg.volume = 0.0
    leg.open_interest = 0.0

    if leg.type == ContractType.SHARES:
        leg.is_modelled = False
        leg.volume = underlying.share_volume / lot_size_of(leg, underlying, listings)
        leg.open_interest = underlying.share_volume
        mark_to(leg, underlying.spot)
        return
    if leg.listing_id == NONE:
        return

    listing = listings[leg.listing_id]
    if listing.calendar_days == 0:
        mark_at_expiry(leg, listing.final_price)
    elif leg.type == ContractType.FUTURE:
        leg.is_modelled = not listing.is_future_closing
        leg.volume = listing.future_volume
        leg.open_interest = listing.future_interest
        mark_to(leg, listing.future_price)
    else:
        mark_option(leg, listing, options)


@lean
def lot_size_of(leg: Leg, underlying: Underlying, listings: Records) -> float:
    """That of the leg's listing, or if it has none, that of the nearest expiry."""
    listing_id = underlying.first_listing if leg.listing_id == NONE else leg.listing_id
    lot_size: float = listings[listing_id].lot_size
    return lot_size


@lean
def mark_option(leg: Leg, listing: Listing, options: OptionArrays) -> None:
    """A fair price comes first, then the price at the leg's last known vol, and then whatever else `options` holds.

    This is the one rule for the last known vol: a leg keeps the vol of its latest fair price, through any adjustment.
    """
    find_option_of(leg, listing, options)
    option_id = leg.option_id
    is_listed = option_id != NONE
    if is_listed:
        leg.volume = options.volume[option_id]
        leg.open_interest = options.open_interest[option_id]

    has_fair_price = is_listed and options.source[option_id] <= MarkSource.SMILE
    if has_fair_price or (is_listed and not leg.vol > 0):
        leg.source = options.source[option_id]
        leg.delta = options.delta[option_id]
        if options.vol[option_id] > 0:
            leg.vol = options.vol[option_id]
        price = options.price[option_id]
    else:
        total_vol = leg.vol * math.sqrt(listing.years)
        value, leg.delta = value_and_delta(side_of(leg.type), listing.forward, leg.strike, total_vol)
        leg.source = MarkSource.LAST_VOL
        price = value * math.exp(-listing.rate * listing.years)

    leg.is_modelled = leg.source != MarkSource.CLOSE
    mark_to(leg, price)


@kernel
def mark_options(legs: Records, listings: Records, options: OptionArrays) -> None:
    """Mark options outside a backtest. A price that cannot be found is NaN.

    Neighbouring legs with one `owner_id` are one contract on successive days, and each hands its vol on to the next.
    """
    for index, leg in enumerate(legs):
        if index > 0 and legs[index - 1].owner_id == leg.owner_id:
            leg.vol = legs[index - 1].vol
        leg.price = math.nan
        listing = listings[leg.listing_id]
        if listing.calendar_days == 0:
            find_option_of(leg, listing, options)
            mark_at_expiry(leg, listing.final_price)
        else:
            mark_option(leg, listing, options)


@lean
def horizon_vol(legs: Records, listings: Records, iv_30: float) -> float:
    """The implied vol to a position's first expiry. The underlying's `iv_30` is the last resort.

    One lognormal cannot honour a whole smile. Weighting by vega comes nearest, and is exact for a single strike.
    """
    horizon_id = NONE
    for leg in legs:
        has_time_left = leg.listing_id != NONE and listings[leg.listing_id].years > 0
        if has_time_left and (horizon_id == NONE or leg.listing_id < horizon_id):
            horizon_id = leg.listing_id
    if horizon_id == NONE:
        return iv_30

    horizon: Listing = listings[horizon_id]
    weighted_vols = 0.0
    weights = 0.0
    for leg in legs:
        if leg.listing_id == horizon_id and is_option(leg.type) and leg.vol > 0:
            total_vol = leg.vol * math.sqrt(horizon.years)
            d1 = math.log(horizon.forward / leg.strike) / total_vol + total_vol / 2
            weight = abs(leg.quantity) * math.exp(-d1 * d1 / 2)
            weighted_vols += weight * leg.vol
            weights += weight
    if weights > 0:
        return weighted_vols / weights
    return horizon.atm_iv if horizon.atm_iv > 0 else iv_30


@kernel
def fill_horizon_vols(legs: Records, starts: Integers, listings: Records, iv_30: Floats, vols: Floats) -> None:
    """For several positions. Each one's legs run from its element of `starts` up to the next."""
    for position in range(len(vols)):
        vols[position] = horizon_vol(legs[starts[position] : starts[position + 1]], listings, iv_30[position])
