"""Why an option's value changed overnight: its Greeks at the earlier close, times what then happened."""

import math
from typing import NamedTuple

from analytics.european.black_scholes import DAYS_PER_YEAR
from analytics.numerics.arrays import Floats
from analytics.numerics.elementary import log, normal_density
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import side_of
from analytics.positions.layout import Records
from analytics.positions.records import Listing
from analytics.trades.margin import value_and_delta


class Causes(NamedTuple):
    """In rupees. What they leave unexplained is the rest."""

    delta: float
    gamma: float
    theta: float
    vega: float


class HeldOption(NamedTuple):
    """As it stood at the earlier close."""

    side: float  # 1 for a call and −1 for a put
    strike: float
    quantity: float
    vol: float


@lean
def discounted_forward(listing: Listing) -> float:
    """The Greeks are against it, so that a change of basis counts as a move. At the expiry it is the final price."""
    if listing.calendar_days == 0:
        return listing.final_price
    return listing.forward * math.exp(-listing.rate * listing.years)


@lean
def causes_of(option: HeldOption, eve: Listing, days: float, later_price: float, later_vol: float) -> Causes:
    """`later_price` is the later discounted forward, in the terms of the eve. `later_vol` is NaN after the expiry.

    The Greeks are those of a European option. With no vol or no later price, nothing is explained.
    """
    price = discounted_forward(eve)
    move = later_price - price
    total_vol = option.vol * math.sqrt(eve.years)
    if not total_vol > 0 or math.isnan(move):
        return Causes(0.0, 0.0, 0.0, 0.0)

    value, delta = value_and_delta(option.side, eve.forward, option.strike, total_vol)
    density = normal_density(log(eve.forward / option.strike) / total_vol + total_vol / 2)
    gamma = density / (price * total_vol)
    vega = price * density * math.sqrt(eve.years)
    cash = price * (value / eve.forward - delta)  # that a copy of the option would lend, beside its shares
    theta = (eve.rate * cash - vega * option.vol / (2 * eve.years)) / DAYS_PER_YEAR
    return Causes(
        delta=option.quantity * delta * move,
        gamma=option.quantity * gamma * move * move / 2,
        theta=option.quantity * theta * min(days, eve.calendar_days),
        vega=option.quantity * vega * (later_vol - option.vol) if later_vol > 0 else 0.0,
    )


@kernel
def fill_causes(legs: Records, listings: Records, days: Floats, prices: Floats, vols: Floats, causes: Floats) -> None:
    """A row of Causes for each option, outside a backtest. The legs are as they stood at the earlier close."""
    for index, leg in enumerate(legs):
        option = HeldOption(side=side_of(leg.type), strike=leg.strike, quantity=leg.quantity, vol=leg.vol)
        found = causes_of(option, listings[leg.listing_id], days[index], prices[index], vols[index])
        for column, amount in enumerate(found):
            causes[index, column] = amount


@kernel
def fill_discounted_forwards(listings: Records, prices: Floats) -> None:
    for listing_id, listing in enumerate(listings):
        prices[listing_id] = discounted_forward(listing)
