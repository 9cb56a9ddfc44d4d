"""Opening and closing the legs of a trade, at their marks.

Every purchase, sale and expiry of a backtest reaches the ledger from here. Deliveries and adjustments are posted by
marking.py.
"""

from analytics.backtests.account import Account, Journal, Trade, TradeLeg, free_place
from analytics.numerics.jit import lean
from analytics.positions.contract import is_option
from analytics.positions.layout import Records
from analytics.positions.ledger import EntryKind, post_close, post_entry, post_expiry, split_off
from analytics.positions.mark import lot_size_of
from analytics.positions.records import MarketArrays


@lean
def open_leg(journal: Journal, market: MarketArrays, trade: Trade, leg: TradeLeg) -> None:
    """Buy or sell a marked leg's quantity."""
    start_holding(trade, leg)
    post_fill(journal, market, trade, leg, leg.quantity)


@lean
def start_holding(trade: Trade, leg: TradeLeg) -> None:
    """Make a marked leg part of the trade, on the terms that it has now."""
    leg.is_held = True
    leg.owner_id = trade.trade_id
    leg.entry_day = trade.last_day
    leg.entry_strike = leg.strike
    leg.entry_quantity = leg.quantity
    leg.entry_price = leg.price
    leg.entry_vol = leg.vol if is_option(leg.type) else trade.vol


@lean
def post_fill(journal: Journal, market: MarketArrays, trade: Trade, leg: TradeLeg, quantity: float) -> None:
    """Post a purchase of so many shares' worth of the leg, or a sale if that is negative."""
    if quantity != 0:
        post_entry(journal.ledger, EntryKind.FILL, market.underlyings[trade.underlying_id].date, leg, quantity)
        _note_fill(journal, market, trade, leg)


@lean
def close_leg(journal: Journal, market: MarketArrays, trade: Trade, leg: TradeLeg, reason: int) -> None:
    """Trade the whole leg away, or let it expire if it is marked as expired."""
    if leg.quantity != 0:
        if leg.is_expired:
            post_expiry(journal.ledger, leg, market.ends[leg.series_id])
        else:
            post_close(journal.ledger, EntryKind.FILL, market.underlyings[trade.underlying_id].date, leg)
        _note_fill(journal, market, trade, leg)
    retire_leg(journal, trade, leg, reason)


@lean
def retire_leg(journal: Journal, trade: Trade, leg: TradeLeg, reason: int) -> None:
    """Move a leg whose close has been posted to the journal, and free its place. The trade keeps its P&L."""
    leg.exit = reason
    leg.exit_day = trade.last_day
    trade.closed_pnl += leg.pnl
    counts = journal.counts[0]
    journal.legs[counts.legs] = leg
    counts.legs += 1
    free_place(leg)


@lean
def part_of(leg: TradeLeg, quantity: float, spare: Records) -> TradeLeg:
    """The leg itself, if that is all its quantity. Otherwise so much is split off it, into the first of `spare`."""
    if quantity == leg.quantity:
        return leg
    spare[0] = leg
    part: TradeLeg = spare[0]
    part.entry_quantity = leg.entry_quantity * quantity / leg.quantity
    leg.entry_quantity -= part.entry_quantity
    split_off(leg, part, quantity)
    return part


@lean
def close_trade(journal: Journal, market: MarketArrays, account: Account, slot: int, reason: int) -> None:
    """Close every leg that is left, and write the trade into the journal."""
    trade = account.trades[slot]
    trade.exit = reason
    for leg in account.legs[slot]:
        if leg.is_held:
            close_leg(journal, market, trade, leg, reason)
    counts = journal.counts[0]
    journal.trades[counts.trades] = trade
    counts.trades += 1


@lean
def _note_fill(journal: Journal, market: MarketArrays, trade: Trade, leg: TradeLeg) -> None:
    """Write down the state of the market for the entry that was just posted. Its costs are worked out from that."""
    counts = journal.counts[0]
    fill = journal.fills[counts.fills]
    counts.fills += 1
    fill.entry_id = journal.ledger.entry_count[0] - 1
    fill.day = trade.last_day
    fill.underlying_id = trade.underlying_id
    fill.listing_id = leg.listing_id
    fill.option_id = leg.option_id
    fill.vol = trade.vol
    fill.delta = leg.delta
    fill.lot_size = lot_size_of(leg, market.underlyings[trade.underlying_id], market.listings)
    fill.volume = leg.volume
    fill.open_interest = leg.open_interest
    fill.is_modelled = leg.is_modelled
