"""A hedge is a standing order for futures, filled at each close."""

import math

from analytics.backtests.account import HEDGE, Journal, Trade
from analytics.backtests.marking import listing_today
from analytics.backtests.posting import post_fill, start_holding
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import is_option, side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType, Listing, MarketArrays
from analytics.trades.margin import value_and_delta


@lean
def hedge(journal: Journal, market: MarketArrays, trade: Trade, legs: Records, is_in_whole_lots: bool) -> None:
    change = change_hedge(market, trade, legs, is_in_whole_lots)
    post_fill(journal, market, trade, legs[-1], change)


@lean
def change_hedge(market: MarketArrays, trade: Trade, legs: Records, is_in_whole_lots: bool) -> float:
    """Give the hedge the quantity that it should have, and return the change, which is still to be posted.

    It is in the first future that lasts as long as the trade. Where none is loaded, it trades at the forward.
    """
    future = legs[-1]
    if not future.is_held:
        future.listing_id = _listing_to_hedge_in(market, trade)
        future.entry_listing_id = future.listing_id
        future.series_id = market.listings[future.listing_id].series_id
        future.price = market.listings[future.listing_id].future_price
        future.spec_index = HEDGE
        start_holding(trade, future)  # with no quantity yet, so a hedge's `entry_quantity` stays 0
    if future.listing_id == NONE:
        return 0.0

    listing = market.listings[future.listing_id]
    lots = _lots_to_hedge(legs, listing)
    if not math.isfinite(lots):
        return 0.0

    change: float = (round(lots) if is_in_whole_lots else lots) * listing.lot_size - future.quantity
    future.quantity += change
    future.is_modelled = not listing.is_future_closing
    future.volume = listing.future_volume
    future.open_interest = listing.future_interest
    return change


@kernel
def fill_hedges_after(legs: Records, listings: Records, days: int, moves: Floats, lots: Floats) -> None:
    """The lots that a trade's hedge would be after each move in the price, so many days on.

    The listings are that later day's, with the years that they had before. The legs' deltas are overwritten.
    """
    for index, move in enumerate(moves):
        for leg in legs:
            if is_option(leg.type) and leg.listing_id != NONE:
                listing = listings[leg.listing_id]
                years = listing.years * listing.calendar_days / (listing.calendar_days + days)
                forward = listing.forward * (1 + move)
                _, leg.delta = value_and_delta(side_of(leg.type), forward, leg.strike, leg.vol * math.sqrt(years))
        lots[index] = _lots_to_hedge(legs, listings[legs[-1].listing_id])


@lean
def _lots_to_hedge(legs: Records, future: Listing) -> float:
    discount = math.exp(-future.rate * future.years)
    delta = 0.0
    for leg in legs[:-1]:
        delta += leg.quantity * leg.delta * (1.0 if leg.type == ContractType.FUTURE else discount)
    return -delta / future.lot_size


@lean
def _listing_to_hedge_in(market: MarketArrays, trade: Trade) -> int:
    first_id = listing_today(market, trade, trade.first_series_id)
    if first_id == NONE or market.listings[first_id].future_id == NONE:
        return first_id
    future_id: int = market.listings[first_id].future_id
    return future_id
