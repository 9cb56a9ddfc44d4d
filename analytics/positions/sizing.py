"""What limits the size of a position: its margin, now and later, and the day's volume."""

import math
from typing import NamedTuple

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType, Listing
from analytics.trades import margin as span


class Later(NamedTuple):
    """A later close, at which every option still has the vol that it has now."""

    days: int  # on the calendar
    sessions: int
    spot_ratio: float  # The price has been multiplied by this. The margin's terms must have the new spot.


@lean
def margins_of(legs: Records, listings: Records, terms: Floats, table: Floats, losses: Floats) -> tuple[float, float]:
    """The SPAN and the exposure margin of legs at their marks. Both are NaN if a contract is not listed that day.

    `terms` are the underlying's. `table` and `losses` are room to work in, for each leg and for each scenario.
    """
    count = add_contracts(legs, listings, terms, Later(0, 0, 1.0), table, 0)
    if count == NONE:
        return math.nan, math.nan
    return span.margin(table[:count], terms, losses)


@lean
def add_contracts(legs: Records, listings: Records, terms: Floats, later: Later, table: Floats, count: int) -> int:
    """Add legs to a table of so many, as they will stand later. Returns the new count, or NONE if one is not listed.

    Shares are left out, since they are paid for in full and offset nothing. So is what has expired by then.
    """
    for leg in legs:
        if leg.type == ContractType.SHARES or leg.quantity == 0:
            continue
        if leg.listing_id == NONE:
            return NONE
        listing = listings[leg.listing_id]
        if later.sessions > 0 and later.sessions >= listing.trading_days:
            continue
        table[count, span.SIDE] = side_of(leg.type)
        table[count, span.QUANTITY] = leg.quantity
        table[count, span.STRIKE] = leg.strike
        table[count, span.FORWARD] = leg.price if leg.type == ContractType.FUTURE else listing.forward
        table[count, span.YEARS] = listing.years
        table[count, span.VOL] = leg.vol
        table[count, span.PRICE] = leg.price
        table[count, span.TRADING_DAYS] = listing.trading_days - later.sessions
        if later.days > 0 or later.spot_ratio != 1 or math.isnan(leg.price):
            _revalue(table[count], listing, terms[span.SPOT], later)
        count += 1
    return count


@lean
def _revalue(row: Floats, listing: Listing, spot: float, later: Later) -> None:
    """Give a row of the table its time, forward and price at the later close. A forward draws in to spot."""
    time_left = max(listing.calendar_days - later.days, row[span.TRADING_DAYS]) / listing.calendar_days
    row[span.YEARS] = listing.years * time_left
    row[span.FORWARD] = spot * (row[span.FORWARD] * later.spot_ratio / spot) ** time_left
    if row[span.SIDE] != 0:
        total_vol = row[span.VOL] * math.sqrt(row[span.YEARS])
        value, _ = span.value_and_delta(row[span.SIDE], row[span.FORWARD], row[span.STRIKE], total_vol)
        row[span.PRICE] = value * math.exp(-listing.rate * row[span.YEARS])


@kernel
def fill_later_margins(
    legs: Records, listings: Records, terms: Floats, lapses: Integers, spot_ratio: float, margins: Floats
) -> None:
    """For one position, after each row of `lapses`, which has the days and the sessions of a `Later`.

    Each row of `margins` gets the whole margin, and the part of it that is for delivery. An option whose price is NaN
    is priced at its vol.
    """
    table = np.empty((len(legs), len(span.LEG)))
    losses = np.empty(span.SCENARIOS)
    for row in range(len(lapses)):
        count = add_contracts(legs, listings, terms, Later(lapses[row, 0], lapses[row, 1], spot_ratio), table, 0)
        scanned, exposure = span.margin(table[:count], terms, losses)
        margins[row, 1] = span.delivery_margin(table[:count], terms, 0.0)
        margins[row, 0] = scanned + exposure + margins[row, 1]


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
