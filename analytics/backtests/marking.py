"""The first step of a day: what the market does to the open trades, whatever their rules would order."""

import math

from analytics.backtests.account import Journal, Trade, first_free_place, is_flat
from analytics.backtests.context import Context
from analytics.backtests.posting import close_leg, close_trade, part_of, retire_leg, start_holding
from analytics.backtests.rules import Delivery, Exit, RuleRecord
from analytics.numerics.jit import lean
from analytics.positions.contract import find_listing, find_option, is_option
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import (
    NO_SHARES,
    EntryKind,
    mark_at_expiry,
    mark_to,
    offset_by,
    post_adjustment,
    post_close,
    post_entry,
    shares_delivered,
)
from analytics.positions.mark import horizon_vol, mark_leg
from analytics.positions.records import ContractType, MarketArrays, OptionArrays

_STOP_TOLERANCE = 1e-9  # A high exactly at the stop has reached it.


@lean
def mark_trades(context: Context) -> None:
    market = context.market
    account = context.account
    journal = context.journal
    day = account.state[0].day
    date = context.sessions.dates[day]

    for slot in range(account.state[0].slots_used):
        trade = account.trades[slot]
        legs = account.legs[slot]
        rule = context.rules.records[trade.rule_id]

        trade.last_day = day
        trade.days_held += 1
        next_id = market.underlyings[trade.underlying_id].next_id
        trade.is_listed = next_id != NONE and market.underlyings[next_id].date == date
        if trade.is_listed:
            trade.underlying_id = next_id
        is_demerger = trade.is_listed and market.underlyings[trade.underlying_id].is_demerger

        _mark_legs(journal, market, context.options, trade, legs, date)

        # A resting stop acts during the session, so it comes before an expiry at the close.
        if rule.leg_stop_rupees < math.inf and trade.is_listed and not is_demerger:
            _fill_leg_stops(journal, market, context.options, rule, trade, legs)
        if is_flat(legs):
            close_trade(journal, market, account, slot, Exit.LEG_STOP.value)
            continue

        # A rule's trade ends at its first expiry. What outlives that is sold by an order, in `_reason_to_exit`.
        ending = Exit.DEMERGER.value if is_demerger else Exit.EXPIRY.value
        shares, final_price = _expire_legs(journal, market, trade, legs, date, ending)
        is_delivered = context.rules.signals[trade.rule_id, trade.underlying_id].is_delivered
        # Shares of a company that has no prices today could not be marked, so they are settled in cash.
        if rule.delivery == Delivery.KEEP_SHARES and is_delivered and trade.is_listed:
            if shares > NO_SHARES:
                _receive_shares(journal, market, context.options, trade, legs, shares, final_price)
            elif shares < -NO_SHARES:
                _give_up_shares(journal, market, trade, legs, shares, final_price, context.scratch.legs)

        if is_demerger or is_flat(legs):
            close_trade(journal, market, account, slot, Exit.NO_DATA.value if trade.lacks_final_price else ending)


@lean
def has_ended(market: MarketArrays, series_id: int, listing_id: int, date: int) -> bool:
    """Whether a series has expired by that close. `listing_id` is its listing on that date, or NONE."""
    if listing_id == NONE:
        return bool(market.ends[series_id].date <= date)
    return bool(market.listings[listing_id].calendar_days == 0)


@lean
def listing_today(market: MarketArrays, trade: Trade, series_id: int) -> int:
    """The id of today's listing of one of the trade's series, or NONE."""
    if not trade.is_listed:
        return NONE
    return find_listing(market.listings, market.underlyings[trade.underlying_id], series_id)


@lean
def _mark_legs(
    journal: Journal, market: MarketArrays, options: OptionArrays, trade: Trade, legs: Records, date: int
) -> None:
    """A leg keeps its last mark if its company has no prices today, or has just been through a demerger."""
    underlying = market.underlyings[trade.underlying_id]
    for leg in legs:
        if not leg.is_held:
            continue
        leg.listing_id = listing_today(market, trade, leg.series_id)
        is_unlisted_contract = leg.listing_id == NONE and leg.type != ContractType.SHARES
        if is_unlisted_contract and has_ended(market, leg.series_id, leg.listing_id, date):
            mark_at_expiry(leg, market.ends[leg.series_id].final_price)  # It ended on a day that is not loaded.
        elif trade.is_listed and not underlying.is_demerger:
            post_adjustment(journal.ledger, leg, underlying)
            mark_leg(leg, underlying, market.listings, options)

    vol = horizon_vol(legs, market.listings, underlying.iv_30)
    if vol > 0:
        trade.vol = vol


@lean
def _fill_leg_stops(
    journal: Journal, market: MarketArrays, options: OptionArrays, rule: RuleRecord, trade: Trade, legs: Records
) -> None:
    """A sold option is bought back if the day's high reached its stop: at the stop, or at the open if that is worse."""
    for leg in legs:
        if not (is_option(leg.type) and leg.quantity < 0 and leg.listing_id != NONE):
            continue
        listing = market.listings[leg.listing_id]
        option_id = find_option(options, listing, leg.type == ContractType.CALL, leg.strike, leg.is_adjusted)
        if option_id == NONE or not options.volume[option_id] > 0:
            continue

        received = -leg.entry_quantity * leg.entry_price
        loss_allowed = rule.leg_stop_share * received + rule.leg_stop_rupees
        stop_price = (received + loss_allowed) / -leg.quantity
        if options.high[option_id] >= stop_price - _STOP_TOLERANCE:
            mark_to(leg, options.open[option_id] if options.open[option_id] > stop_price else stop_price)
            leg.volume = options.volume[option_id]
            leg.open_interest = options.open_interest[option_id]
            leg.is_expired = False
            leg.is_modelled = False
            close_leg(journal, market, trade, leg, Exit.LEG_STOP.value)


@lean
def _expire_legs(
    journal: Journal, market: MarketArrays, trade: Trade, legs: Records, date: int, reason: int
) -> tuple[float, float]:
    """Close the contracts that have ended. Returns the shares that they would deliver together, and the final price.

    A contract whose final price is unknown is closed at its last mark.
    """
    shares = 0.0
    final_price = math.nan
    trade.lacks_final_price = False
    for leg in legs:
        is_contract = leg.is_held and leg.type != ContractType.SHARES
        if not (is_contract and has_ended(market, leg.series_id, leg.listing_id, date)):
            continue
        if leg.is_expired:
            shares += shares_delivered(leg)
            final_price = market.ends[leg.series_id].final_price
            close_leg(journal, market, trade, leg, reason)
        else:
            trade.lacks_final_price = True
            close_leg(journal, market, trade, leg, Exit.NO_DATA.value)
    return shares, final_price


@lean
def _receive_shares(
    journal: Journal,
    market: MarketArrays,
    options: OptionArrays,
    trade: Trade,
    legs: Records,
    shares: float,
    final_price: float,
) -> None:
    """At the final price, since the contracts have earned the rest. An expired contract has left a place free."""
    underlying = market.underlyings[trade.underlying_id]
    leg = legs[first_free_place(legs)]  # A free place has no strike and no series, and nor have shares.
    leg.type = ContractType.SHARES
    leg.spec_index = 0
    leg.entry_listing_id = underlying.first_listing
    leg.quantity = shares
    leg.price = final_price
    start_holding(trade, leg)
    post_entry(journal.ledger, EntryKind.DELIVERY, underlying.date, leg, shares)
    mark_leg(leg, underlying, market.listings, options)


@lean
def _give_up_shares(
    journal: Journal,
    market: MarketArrays,
    trade: Trade,
    legs: Records,
    shares: float,
    final_price: float,
    spare: Records,
) -> None:
    """`shares` is negative. Any that are owed and not held are bought in at the final price, to no effect."""
    date = market.underlyings[trade.underlying_id].date
    for leg in legs:
        if leg.type == ContractType.SHARES and leg.quantity > 0 and shares < -NO_SHARES:
            part = part_of(leg, offset_by(leg, shares), spare)
            shares += part.quantity
            mark_to(part, final_price)
            post_close(journal.ledger, EntryKind.DELIVERY, date, part)
            retire_leg(journal, trade, part, Exit.EXPIRY.value)
