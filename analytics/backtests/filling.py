"""The third step of a day: each order is filled whole at the close, or it is refused and nothing changes."""

import math

from analytics.backtests.account import HEDGE, Journal, Trade
from analytics.backtests.amending import amend_trade, roll_legs
from analytics.backtests.context import Context
from analytics.backtests.marking import listing_today
from analytics.backtests.opening import margin_of, open_trade
from analytics.backtests.orders import Action
from analytics.backtests.posting import close_trade, post_fill, start_holding
from analytics.backtests.rules import Exit, Hedge
from analytics.numerics.jit import lean
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType, MarketArrays, Refusal


@lean
def fill_orders(context: Context) -> None:
    """Closes and rolls come first, so that the orders which need capital or a place find what those have freed."""
    account = context.account
    state = account.state[0]
    orders = context.orders[: state.order_count]

    for order in orders:
        if order.action == Action.CLOSE:
            close_trade(context.journal, context.market, account, order.slot, order.reason)
        elif order.action == Action.ROLL_CALLS or order.action == Action.ROLL_PUTS:
            order.refusal = roll_legs(context, order)  # A roll waits while it cannot be made.

    for slot in range(state.slots_used):
        _hedge_and_margin(context, slot)

    for order in orders:
        if order.action != Action.OPEN and order.action != Action.AMEND:
            continue
        if order.refusal == Refusal.ACCEPTED:
            order.refusal = open_trade(context, order) if order.action == Action.OPEN else amend_trade(context, order)
        if order.refusal == Refusal.ACCEPTED:
            _hedge_and_margin(context, order.slot)
        else:
            account.refusals[order.refusal] += 1

    for order in orders:
        if order.refusal == Refusal.ACCEPTED:
            order.trade_id = account.trades[order.slot].trade_id


@lean
def _hedge_and_margin(context: Context, slot: int) -> None:
    """A hedge is a standing order, filled at each close. If the margin is unknown today, the last one stands."""
    trade = context.account.trades[slot]
    legs = context.account.legs[slot]
    if trade.exit != Exit.OPEN or not trade.is_listed:
        return
    rule = context.rules.records[trade.rule_id]
    if rule.hedge != Hedge.NONE:
        _hedge(context.journal, context.market, trade, legs, rule.hedge == Hedge.WHOLE_LOTS)
    if rule.follows_margin:
        margin = margin_of(legs, context.market, trade.underlying_id, context.scratch)
        if not math.isnan(margin):
            trade.margin = margin


@lean
def _hedge(journal: Journal, market: MarketArrays, trade: Trade, legs: Records, is_in_whole_lots: bool) -> None:
    """In the first future that lasts as long as the trade. Where none is loaded, it trades at the forward."""
    future = legs[-1]
    if not future.is_held:
        future.listing_id = _listing_to_hedge_in(market, trade)
        future.entry_listing_id = future.listing_id
        future.series_id = market.listings[future.listing_id].series_id
        future.price = market.listings[future.listing_id].future_price
        future.spec_index = HEDGE
        start_holding(trade, future)  # with no quantity yet, so a hedge's `entry_quantity` stays 0
    if future.listing_id == NONE:
        return

    listing = market.listings[future.listing_id]
    discount = math.exp(-listing.rate * listing.years)
    delta = 0.0
    for leg in legs[:-1]:
        delta += leg.quantity * leg.delta * (1.0 if leg.type == ContractType.FUTURE else discount)
    lots = -delta / listing.lot_size
    if not math.isfinite(lots):
        return

    change = (round(lots) if is_in_whole_lots else lots) * listing.lot_size - future.quantity
    future.quantity += change
    future.is_modelled = not listing.is_future_closing
    future.volume = listing.future_volume
    future.open_interest = listing.future_interest
    post_fill(journal, market, trade, future, change)


@lean
def _listing_to_hedge_in(market: MarketArrays, trade: Trade) -> int:
    first_id = listing_today(market, trade, trade.first_series_id)
    if first_id == NONE or market.listings[first_id].future_id == NONE:
        return first_id
    future_id: int = market.listings[first_id].future_id
    return future_id
