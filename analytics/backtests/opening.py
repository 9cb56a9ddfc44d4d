"""An order to open a trade: in which contracts, whether it may, and in how many lots."""

import math

import numpy as np

from analytics.backtests.account import Account, Trade, TradeLeg, free_place, tied_up, tied_up_by
from analytics.backtests.context import Context, Scratch
from analytics.backtests.orders import Order
from analytics.backtests.posting import close_trade, open_leg
from analytics.backtests.rules import AroundResults, Exit, RuleRecord, Sizing
from analytics.numerics.jit import lean
from analytics.positions.contract import is_option
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import debit_of
from analytics.positions.mark import horizon_vol, mark_leg
from analytics.positions.records import MarketArrays, Refusal
from analytics.positions.selection import choose_legs
from analytics.positions.sizing import lots_of_volume, margins_of


@lean
def open_trade(context: Context, order: Order) -> int:
    """Returns ACCEPTED, or the refusal. Once it is filled, the order's slot is that of the new trade."""
    market = context.market
    account = context.account
    state = account.state[0]
    rule = context.rules.records[order.rule_id]
    signals = context.rules.signals[order.rule_id, order.underlying_id]
    new_legs = context.scratch.legs[: order.stop_spec - order.first_spec]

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
    if not _has_place(account, rule, order):
        return Refusal.TOO_MANY_OPEN.value

    # The trade is drafted in the next slot, which counts as used only once nothing can refuse it.
    slot = state.slots_used
    trade = account.trades[slot]
    refusal = _size(context, order, trade, new_legs)
    if refusal != Refusal.ACCEPTED:
        return refusal

    if order.slot != NONE:
        close_trade(context.journal, market, account, order.slot, order.reason)
    order.slot = slot
    state.slots_used += 1

    underlying = market.underlyings[order.underlying_id]
    expiry_listing_id = first_listing_id if order.listing_id == NONE else order.listing_id
    trade.trade_id = state.trades_opened
    state.trades_opened += 1
    trade.company_id = underlying.company_id
    trade.first_series_id = market.listings[first_listing_id].series_id
    trade.expiry_series_id = market.listings[expiry_listing_id].series_id
    trade.entry_vol = horizon_vol(new_legs, market.listings, underlying.iv_30)
    _begin(trade, order, state.day)

    legs = account.legs[slot]
    for place in range(len(legs)):
        if place < len(new_legs):
            legs[place] = new_legs[place]
            open_leg(context.journal, market, trade, legs[place])
        else:
            free_place(legs[place])
    return Refusal.ACCEPTED.value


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
def margin_of(legs: Records, market: MarketArrays, underlying_id: int, scratch: Scratch) -> float:
    """NaN if a contract is not listed today."""
    terms = market.margin_terms[underlying_id]
    scanned, exposure = margins_of(legs, market.listings, terms, scratch.margin_table, scratch.margin_losses)
    return scanned + exposure


@lean
def free_capital_for(account: Account, rule: RuleRecord, order: Order) -> float:
    """What the account's other trades leave. The trade that the order closes or changes does not count."""
    free_capital = rule.capital - tied_up(account)
    if order.slot != NONE:
        free_capital += tied_up_by(account, order.slot)
    return free_capital


@lean
def _has_place(account: Account, rule: RuleRecord, order: Order) -> bool:
    """Whether the rule may have one more trade. A trade that the order closes does not count."""
    slots_used = account.state[0].slots_used
    if slots_used == len(account.trades):
        return False
    if slots_used < rule.max_open:
        return True
    open_trades = 0
    for slot in range(slots_used):
        trade = account.trades[slot]
        if trade.rule_id == order.rule_id and trade.exit == Exit.OPEN and slot != order.slot:
            open_trades += 1
    return open_trades < rule.max_open


@lean
def _size(context: Context, order: Order, trade: Trade, new_legs: Records) -> int:
    """Multiply the legs by the rule's lots, or by as many as its notional or its capital allows.

    Returns ACCEPTED, and sets the trade's lots and amounts; or else the refusal.
    """
    market = context.market
    rule = context.rules.records[order.rule_id]
    margin = margin_of(new_legs, market, order.underlying_id, context.scratch)
    debit = 0.0
    premium = 0.0
    largest_value = 0.0
    for leg in new_legs:
        debit += debit_of(leg.type, leg.quantity, leg.price)
        largest_value = max(largest_value, abs(leg.quantity * leg.price))
        if is_option(leg.type):
            premium += leg.quantity * leg.price

    if rule.sizing == Sizing.CAPITAL:
        free_capital = free_capital_for(context.account, rule, order)
        lots = np.floor(min(rule.capital / rule.max_open, free_capital) / (margin + max(debit, 0.0)))
        if not 1 <= lots < math.inf:
            return Refusal.TOO_LITTLE_CAPITAL.value
    elif rule.sizing == Sizing.NOTIONAL:
        lot_value = market.underlyings[order.underlying_id].spot * market.listings[new_legs[0].listing_id].lot_size
        lots = np.floor(rule.notional / lot_value + 0.5)
        if not lots >= 1:
            return Refusal.TOO_LITTLE_NOTIONAL.value
    else:
        lots = float(rule.lots)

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
    return Refusal.ACCEPTED.value


@lean
def _begin(trade: Trade, order: Order, day: int) -> None:
    """Give a sized trade the state that it has on its first day."""
    trade.rule_id = order.rule_id
    trade.exit = Exit.OPEN
    trade.entry_day = day
    trade.entry_underlying_id = order.underlying_id
    trade.last_day = day
    trade.days_held = 0
    trade.underlying_id = order.underlying_id
    trade.is_listed = True
    trade.lacks_final_price = False
    trade.vol = trade.entry_vol
    trade.margin = trade.entry_margin
    trade.closed_pnl = 0.0
    trade.reported_pnl = 0.0
    trade.peak_pnl = 0.0
    trade.limit_reached = Exit.OPEN
    trade.must_roll_calls = False
    trade.must_roll_puts = False
