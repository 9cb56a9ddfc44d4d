"""The third step of a day: each order is filled whole at the close, or it is refused and nothing changes."""

from analytics.backtests.amending import amend_trade, roll_legs
from analytics.backtests.context import Context
from analytics.backtests.hedging import hedge
from analytics.backtests.margins import update_margin
from analytics.backtests.opening import open_trade
from analytics.backtests.orders import Action
from analytics.backtests.posting import close_trade
from analytics.backtests.rules import Exit, Hedge
from analytics.numerics.jit import lean
from analytics.positions.records import Refusal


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
            account.refusals[order.rule_id, order.refusal] += 1


@lean
def _hedge_and_margin(context: Context, slot: int) -> None:
    trade = context.account.trades[slot]
    if trade.exit != Exit.OPEN or not trade.is_listed:
        return
    rule = context.rules.records[trade.rule_id]
    if rule.hedge != Hedge.NONE:
        hedge(context.journal, context.market, trade, context.account.legs[slot], rule.hedge == Hedge.WHOLE_LOTS)
    if rule.follows_margin:
        update_margin(context.books, slot)
