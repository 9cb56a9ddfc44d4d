"""An order to open a trade: in which contracts, whether it may, and in how many lots."""

import math

import numpy as np

from analytics.backtests.account import Account, Trade, TradeLeg, free_place
from analytics.backtests.context import Context
from analytics.backtests.funding import free_capital, lots_within_margin, margin_allowed, peak_need
from analytics.backtests.hedging import change_hedge
from analytics.backtests.margins import margin_of, update_margin
from analytics.backtests.orders import Order
from analytics.backtests.posting import close_trade, open_leg
from analytics.backtests.rules import AroundResults, Exit, Hedge, Sizing
from analytics.numerics.jit import lean
from analytics.positions.contract import is_option
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import debit_of
from analytics.positions.mark import horizon_vol, mark_leg
from analytics.positions.records import Refusal
from analytics.positions.selection import choose_legs
from analytics.positions.sizing import lots_of_volume


@lean
def open_trade(context: Context, order: Order) -> int:
    """Returns ACCEPTED, or the refusal. Once it is filled, the order's slot is that of the new trade."""
    market = context.market
    account = context.account
    state = account.state[0]
    rule = context.rules.records[order.rule_id]
    signals = context.rules.signals[order.rule_id, order.underlying_id]
    new_legs = context.scratch.legs[: order.stop_spec - order.first_spec]

    if state.is_lost:
        return Refusal.ACCOUNT_LOST.value
    if signals.is_banned:
        return Refusal.BANNED.value
    refusal = price_order(context, order, new_legs)
    if refusal != Refusal.ACCEPTED:
        return refusal

    first_listing_id = new_legs[0].listing_id
    has_market_prices = True
    for leg in new_legs:
        first_listing_id = min(first_listing_id, leg.listing_id)
        if not has_market_price(leg):
            has_market_prices = False
    if rule.around_results == AroundResults.AVOID and signals.results_date <= market.listings[first_listing_id].expiry:
        return Refusal.RESULTS_AHEAD.value
    if not has_market_prices:
        return Refusal.NO_MARKET_PRICE.value
    if not _has_place(context, order):
        return Refusal.TOO_MANY_OPEN.value

    # The trade is drafted in the next slot, which counts as used only once nothing can refuse it.
    slot = state.slots_used
    trade = draft_trade(context, order, new_legs, first_listing_id)
    set_leaving(account, order.slot, True)
    refusal = _size(context, order, trade, new_legs)
    set_leaving(account, order.slot, False)
    if refusal != Refusal.ACCEPTED:
        return refusal

    if order.slot != NONE:
        close_trade(context.journal, market, account, order.slot, order.reason)
    order.slot = slot
    state.slots_used += 1
    state.trades_opened += 1

    legs = account.legs[slot]
    _put_in_places(legs, new_legs)
    for leg in legs[: len(new_legs)]:
        open_leg(context.journal, market, trade, leg)
    return Refusal.ACCEPTED.value


@lean
def draft_trade(context: Context, order: Order, new_legs: Records, first_listing_id: int) -> Trade:
    """Put a trade of those legs into the first unused slot, with the state that it has on its first day."""
    market = context.market
    state = context.account.state[0]
    underlying = market.underlyings[order.underlying_id]
    expiry_listing_id = first_listing_id if order.listing_id == NONE else order.listing_id
    _put_in_places(context.account.legs[state.slots_used], new_legs)

    trade: Trade = context.account.trades[state.slots_used]
    trade.trade_id = state.trades_opened
    trade.rule_id = order.rule_id
    trade.company_id = underlying.company_id
    trade.first_series_id = market.listings[first_listing_id].series_id
    trade.expiry_series_id = market.listings[expiry_listing_id].series_id
    trade.exit = Exit.OPEN
    trade.entry_day = state.day
    trade.entry_underlying_id = order.underlying_id
    trade.entry_vol = horizon_vol(new_legs, market.listings, underlying.iv_30)
    trade.last_day = state.day
    trade.days_held = 0
    trade.underlying_id = order.underlying_id
    trade.is_listed = True
    trade.lacks_final_price = False
    trade.vol = trade.entry_vol
    trade.margin = math.nan
    trade.peak_margin = math.nan
    trade.is_leaving = False
    trade.closed_pnl = 0.0
    trade.reported_pnl = 0.0
    trade.peak_pnl = 0.0
    trade.limit_reached = Exit.OPEN
    trade.must_roll_calls = False
    trade.must_roll_puts = False
    return trade


@lean
def set_leaving(account: Account, slot: int, is_leaving: bool) -> None:
    """A trade that an order would replace takes none of the capital while that order is sized. The slot may be NONE."""
    if slot != NONE:
        account.trades[slot].is_leaving = is_leaving


@lean
def price_order(context: Context, order: Order, new_legs: Records) -> int:
    """Make `new_legs` the contracts that the order means, marked at today's close, in the lots that are written.

    Returns ACCEPTED, or the reason why there are no such contracts.
    """
    listings = context.market.listings
    options = context.options
    underlying = context.market.underlyings[order.underlying_id]
    specs = context.rules.specs[order.first_spec : order.stop_spec]
    choices = context.scratch.choices
    refusal = choose_legs(specs, order.listing_id, underlying, listings, options, choices)
    if refusal != Refusal.ACCEPTED:
        return refusal

    for index, leg in enumerate(new_legs):
        choice = choices[index]
        free_place(leg)
        leg.spec_index = index
        leg.type = specs[index].type
        leg.series_id = listings[choice.listing_id].series_id
        leg.listing_id = choice.listing_id
        leg.entry_listing_id = choice.listing_id
        if is_option(leg.type):
            leg.strike = options.strike[choice.option_id]
        mark_leg(leg, underlying, listings, options)  # While it has no quantity, this gives it no P&L.
        leg.quantity = choice.lots * listings[choice.listing_id].lot_size
    return Refusal.ACCEPTED.value


@lean
def has_market_price(leg: TradeLeg) -> bool:
    """A leg is opened only at a reliable close. It may be closed at a model's price."""
    return leg.price > 0 and not leg.is_modelled


@lean
def _put_in_places(legs: Records, new_legs: Records) -> None:
    for place in range(len(legs)):
        if place < len(new_legs):
            legs[place] = new_legs[place]
        else:
            free_place(legs[place])


@lean
def _has_place(context: Context, order: Order) -> bool:
    """Whether the rule may have one more trade. A trade that the order closes does not count."""
    account = context.account
    rules = context.rules.records
    rule = rules[order.rule_id]
    slots_used = account.state[0].slots_used
    if slots_used == len(account.trades):
        return False
    if slots_used < rule.max_open:
        return True
    open_trades = 0
    for slot in range(slots_used):
        trade = account.trades[slot]
        if rules[trade.rule_id].team_id == rule.team_id and trade.exit == Exit.OPEN and slot != order.slot:
            open_trades += 1
    return bool(open_trades < rule.max_open)


@lean
def _size(context: Context, order: Order, trade: Trade, new_legs: Records) -> int:
    """Multiply the legs by the rule's lots, or by as many as its notional or its capital allows.

    Returns ACCEPTED, and sets the trade's lots and amounts; or else the refusal.
    """
    market = context.market
    account = context.account
    slot = account.state[0].slots_used
    rule = context.rules.records[order.rule_id]
    funds = context.rules.funds[0]
    books = context.books
    margin = margin_of(books, new_legs, order.underlying_id)
    debit = 0.0
    premium = 0.0
    largest_value = 0.0
    for leg in new_legs:
        debit += debit_of(leg.type, leg.quantity, leg.price)
        largest_value = max(largest_value, abs(leg.quantity * leg.price))
        if is_option(leg.type):
            premium += leg.quantity * leg.price

    if funds.is_real:
        if rule.hedge != Hedge.NONE:
            change_hedge(market, trade, account.legs[slot], False)
        update_margin(books, slot)

    if rule.sizing == Sizing.CAPITAL:
        if funds.is_real:
            lots = np.floor(rule.share * margin_allowed(books) / rule.max_open / peak_need(books, slot))
        else:
            for_this_trade = min(rule.share * funds.capital / rule.max_open, free_capital(books))
            lots = np.floor(for_this_trade / (margin + max(debit, 0.0)))
        if not 1 <= lots < math.inf:
            return Refusal.TOO_LITTLE_CAPITAL.value
    elif rule.sizing == Sizing.NOTIONAL:
        lot_value = market.underlyings[order.underlying_id].spot * market.listings[new_legs[0].listing_id].lot_size
        lots = np.floor(rule.notional / lot_value + 0.5)
        if not lots >= 1:
            return Refusal.TOO_LITTLE_NOTIONAL.value
    else:
        lots = float(rule.lots)

    if funds.is_real:
        lots_that_fit = lots_within_margin(books, lots)
        if lots_that_fit < (1 if rule.sizing == Sizing.CAPITAL else lots):  # A size that the user gave is not cut.
            return Refusal.OVER_MARGIN.value
        lots = lots_that_fit

    trade.lots_wanted = lots
    trade.lots_of_volume = lots_of_volume(new_legs, market.listings, rule.max_volume_share)
    if rule.sizing != Sizing.LOTS:  # Lots that the user gave are kept, and the result warns of them.
        lots = min(lots, trade.lots_of_volume)

    for leg in new_legs:
        leg.quantity *= lots
    trade.lots = int(lots)
    trade.premium = lots * (abs(premium) if premium != 0 else largest_value)
    trade.net_debit = lots * debit
    trade.entry_margin = lots * margin
    trade.margin = trade.entry_margin
    trade.peak_margin = trade.entry_margin
    return Refusal.ACCEPTED.value
