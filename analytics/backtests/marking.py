"""The first step of a day: what the market does to the open trades, whatever their rules would order."""

import math

from analytics.backtests.account import Journal, Trade, first_free_place, is_flat
from analytics.backtests.context import Context
from analytics.backtests.leg_stops import fill_leg_stops
from analytics.backtests.posting import close_leg, close_trade, part_of, retire_leg, start_holding
from analytics.backtests.rules import Delivery, Exit
from analytics.european.black_scholes import DAYS_PER_YEAR
from analytics.numerics.jit import lean
from analytics.positions.causes import HeldOption, causes_of, discounted_forward
from analytics.positions.contract import find_listing, is_option, side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import (
    NO_SHARES,
    EntryKind,
    debit_of,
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

        account.days[day].interest += _interest_on(market, trade, legs, context.sessions.dates[day - 1], date)
        trade.last_day = day
        trade.days_held += 1
        eve_id = trade.underlying_id
        next_id = market.underlyings[eve_id].next_id
        trade.is_listed = next_id != NONE and market.underlyings[next_id].date == date
        if trade.is_listed:
            trade.underlying_id = next_id
        is_demerger = trade.is_listed and market.underlyings[trade.underlying_id].is_demerger

        _mark_legs(context, trade, legs, date - market.underlyings[eve_id].date)

        # A resting stop acts during the session, so it comes before an expiry at the close.
        if rule.leg_stop_rupees < math.inf and trade.is_listed and not is_demerger:
            fill_leg_stops(journal, market, context.options, rule, trade, legs)
        if is_flat(legs):
            close_trade(journal, market, account, slot, Exit.LEG_STOP.value)
            continue

        # A rule's trade ends at its first expiry. What outlives that is sold by an order, in `_reason_to_exit`.
        ending = Exit.DEMERGER.value if is_demerger else Exit.EXPIRY.value
        shares, final_price = _expire_legs(journal, market, trade, legs, date, ending)
        is_delivered = context.rules.signals[trade.rule_id, trade.underlying_id].is_delivered
        # Shares of a company that has no prices today could not be marked, so they are settled in cash.
        if is_delivered and trade.is_listed:
            if shares < -NO_SHARES:
                _give_up_shares(journal, market, trade, legs, shares, final_price, context.scratch.legs)
            elif shares > NO_SHARES and rule.delivery == Delivery.KEEP_SHARES:
                _receive_shares(journal, market, context.options, trade, legs, shares, final_price)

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
def _mark_legs(context: Context, trade: Trade, legs: Records, days_passed: int) -> None:
    """A leg keeps its last mark if its company has no prices today, or has just been through a demerger."""
    market = context.market
    underlying = market.underlyings[trade.underlying_id]
    day = context.account.state[0].day
    today = context.account.days[day]
    date = context.sessions.dates[day]
    explains_pnl = context.rules.records[trade.rule_id].explains_pnl

    for leg in legs:
        if not leg.is_held:
            continue
        held = HeldOption(side=side_of(leg.type), strike=leg.strike, quantity=leg.quantity, vol=leg.vol)
        eve_listing_id = leg.listing_id
        eve_pnl = leg.pnl
        later_price = math.nan

        leg.eve_vol = leg.vol
        leg.option_id = NONE
        leg.listing_id = listing_today(market, trade, leg.series_id)
        is_unlisted_contract = leg.listing_id == NONE and leg.type != ContractType.SHARES
        if is_unlisted_contract and has_ended(market, leg.series_id, leg.listing_id, date):
            later_price = market.ends[leg.series_id].final_price
            mark_at_expiry(leg, later_price)  # It ended on a day that is not loaded.
        elif trade.is_listed and not underlying.is_demerger:
            post_adjustment(context.journal.ledger, leg, underlying)
            mark_leg(leg, underlying, market.listings, context.options)
            if explains_pnl and leg.listing_id != NONE:
                price = discounted_forward(market.listings[leg.listing_id])
                later_price = (price + underlying.cut) * underlying.price_factor

        if not is_option(leg.type):
            today.delta_pnl += leg.pnl - eve_pnl
        elif explains_pnl and eve_listing_id != NONE:
            later_vol = math.nan if leg.is_expired else leg.vol
            causes = causes_of(held, market.listings[eve_listing_id], float(days_passed), later_price, later_vol)
            today.delta_pnl += causes.delta
            today.gamma_pnl += causes.gamma
            today.theta_pnl += causes.theta
            today.vega_pnl += causes.vega

    vol = horizon_vol(legs, market.listings, underlying.iv_30)
    if vol > 0:
        trade.vol = vol


@lean
def _interest_on(market: MarketArrays, trade: Trade, legs: Records, eve: int, date: int) -> float:
    """What the trade's net debit could have earned between those closes. A credit ties up no cash, and earns none."""
    rupee_days = 0.0
    for leg in legs:
        if not leg.is_held:
            continue
        until = date if leg.type == ContractType.SHARES else min(date, market.ends[leg.series_id].date)
        rupee_days += debit_of(leg.type, leg.entry_quantity, leg.entry_price) * (until - eve)
    rate: float = market.listings[market.underlyings[trade.underlying_id].first_listing].rate
    return max(rupee_days, 0.0) * rate / DAYS_PER_YEAR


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
