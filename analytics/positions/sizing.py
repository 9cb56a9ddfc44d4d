"""What limits the size of a position: its margin, and the day's volume."""

import math

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType
from analytics.trades import margin as span


@lean
def margins_of(legs: Records, listings: Records, terms: Floats, table: Floats, losses: Floats) -> tuple[float, float]:
    """The SPAN and the exposure margin of legs at their marks. Both are NaN if a contract is not listed that day.

    `terms` are the underlying's. `table` and `losses` are room to work in, for each leg and for each scenario.
    """
    count = 0
    for leg in legs:
        if leg.type == ContractType.SHARES or leg.quantity == 0:  # Shares are paid for in full, and offset nothing.
            continue
        if leg.listing_id == NONE:
            return math.nan, math.nan
        listing = listings[leg.listing_id]
        table[count, span.SIDE] = side_of(leg.type)
        table[count, span.QUANTITY] = leg.quantity
        table[count, span.STRIKE] = leg.strike
        table[count, span.FORWARD] = leg.price if leg.type == ContractType.FUTURE else listing.forward
        table[count, span.YEARS] = listing.years
        table[count, span.VOL] = leg.vol
        table[count, span.PRICE] = leg.price
        table[count, span.IS_EXPIRING] = listing.trading_days <= 1
        count += 1
    return span.margin(table[:count], terms, losses)


@kernel
def fill_position_margins(legs: Records, starts: Integers, listings: Records, terms: Floats, margins: Floats) -> None:
    """For several positions, each with a row of `terms` and of `margins`.

    Each one's legs run from its element of `starts` up to the next.
    """
    table = np.empty((len(legs), len(span.LEG)))
    losses = np.empty(span.SCENARIOS)
    for position in range(len(margins)):
        position_legs = legs[starts[position] : starts[position + 1]]
        scanned, exposure = margins_of(position_legs, listings, terms[position], table, losses)
        margins[position, 0] = scanned
        margins[position, 1] = exposure


@lean
def lots_of_volume(legs: Records, listings: Records, volume_share: float) -> float:
    """How many times these legs could be traded within that share of the day's volume. Once is always allowed."""
    most = math.inf
    for leg in legs:
        if leg.quantity != 0 and leg.volume >= 0:
            shares_allowed = volume_share * leg.volume * listings[leg.listing_id].lot_size
            most = min(most, np.floor(shares_allowed / abs(leg.quantity) + 1e-9))
    return max(most, 1.0)


@kernel
def fill_lots_of_volume(legs: Records, starts: Integers, listings: Records, volume_share: float, lots: Floats) -> None:
    """For several positions. Each one's legs run from its element of `starts` up to the next."""
    for position in range(len(lots)):
        lots[position] = lots_of_volume(legs[starts[position] : starts[position + 1]], listings, volume_share)
