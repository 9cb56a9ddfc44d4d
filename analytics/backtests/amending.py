"""Orders that change some of an open trade's legs: a rule's roll, and the legs that a function adds or closes."""

from analytics.backtests.account import TradeLeg, debit_held, first_free_place, is_flat
from analytics.backtests.context import Context
from analytics.backtests.funding import free_capital, lots_within_margin
from analytics.backtests.margins import margin_of, update_margin
from analytics.backtests.opening import draft_trade, has_market_price, price_order, set_leaving
from analytics.backtests.orders import Action, Order
from analytics.backtests.posting import close_leg, close_trade, open_leg, part_of
from analytics.backtests.rules import Exit, Sizing
from analytics.numerics.jit import lean
from analytics.positions.contract import is_option
from analytics.positions.layout import Records
from analytics.positions.ledger import NO_SHARES, debit_of, offset_by
from analytics.positions.records import ContractType, Refusal


@lean
def roll_legs(context: Context, order: Order) -> int:
    """Move the trade's calls, or its puts, to the strikes that its rule would choose now, in the same expiry.

    Returns ACCEPTED, or the refusal.
    """
    trade = context.account.trades[order.slot]
    legs = context.account.legs[order.slot]
    new_legs = context.scratch.legs[: order.stop_spec - order.first_spec]
    type = ContractType.CALL.value if order.action == Action.ROLL_CALLS else ContractType.PUT.value

    if context.rules.signals[order.rule_id, order.underlying_id].is_banned:
        return Refusal.BANNED.value
    refusal = price_order(context, order, new_legs)
    if refusal != Refusal.ACCEPTED:
        return refusal
    # A rule's legs keep the places of their specs, so each new leg stands beside the one that it would replace.
    for place, new in enumerate(new_legs):
        if _would_move(legs[place], new, type) and not has_market_price(new):
            return Refusal.NO_MARKET_PRICE.value

    for place, new in enumerate(new_legs):
        if _would_move(legs[place], new, type):
            new.quantity = legs[place].quantity
            close_leg(context.journal, context.market, trade, legs[place], Exit.ROLL.value)
            legs[place] = new
            open_leg(context.journal, context.market, trade, legs[place])
    return Refusal.ACCEPTED.value


@lean
def _would_move(held: TradeLeg, new: TradeLeg, type: int) -> bool:
    return held.type == type and held.listing_id == new.listing_id and held.strike != new.strike


@lean
def amend_trade(context: Context, order: Order) -> int:
    """Each new leg first closes what the trade holds against it, and the rest of it is opened.

    Returns ACCEPTED, or the refusal. A trade that is left with nothing is closed.
    """
    market = context.market
    journal = context.journal
    trade = context.account.trades[order.slot]
    legs = context.account.legs[order.slot]
    count = order.stop_spec - order.first_spec
    new_legs = context.scratch.legs[:count]
    spare = context.scratch.legs[count:]

    refusal = price_order(context, order, new_legs)
    if refusal != Refusal.ACCEPTED:
        return refusal
    for new in new_legs:
        new.quantity *= trade.lots
        for held in legs:
            if _is_opposite(held, new):  # Only it knows the last vol of an option that has no fair price today.
                new.vol = held.vol
                new.price = held.price
    refusal = _check_additions(context, order, new_legs)
    if refusal != Refusal.ACCEPTED:
        return refusal

    for new in new_legs:
        for held in legs:
            if _is_opposite(held, new) and abs(new.quantity) > NO_SHARES:
                part = part_of(held, offset_by(held, new.quantity), spare)
                new.quantity += part.quantity
                close_leg(journal, market, trade, part, Exit.ORDER.value)
        if abs(new.quantity) > NO_SHARES:
            place = first_free_place(legs)
            legs[place] = new
            open_leg(journal, market, trade, legs[place])

    if is_flat(legs):
        close_trade(journal, market, context.account, order.slot, order.reason)
    return Refusal.ACCEPTED.value


@lean
def _is_opposite(held: TradeLeg, new: TradeLeg) -> bool:
    """Whether they are one contract, bought in one and sold in the other."""
    return held.quantity * new.quantity < 0 and _is_same_contract(held, new)


@lean
def _is_same_contract(one: TradeLeg, other: TradeLeg) -> bool:
    if one.type != other.type:
        return False
    if one.type == ContractType.SHARES:
        return True
    return one.series_id == other.series_id and (one.strike == other.strike or not is_option(one.type))


@lean
def _only_closes(legs: Records, new_legs: Records, index: int) -> bool:
    """Whether one of the new legs is no more than is held against it, once those before it have been filled."""
    new = new_legs[index]
    held = 0.0
    for leg in legs:
        if _is_same_contract(leg, new):
            held += leg.quantity
    for earlier in new_legs[:index]:
        if _is_same_contract(earlier, new):
            held += earlier.quantity
    return bool(held * new.quantity < 0 and abs(new.quantity) <= abs(held) + NO_SHARES)


@lean
def _check_additions(context: Context, order: Order, new_legs: Records) -> int:
    """A leg that adds to the trade must pass as an entry does. One that only closes need not.

    Returns ACCEPTED, or the refusal. Lots that the user gave are kept even if they are too many for the day's volume,
    and the trade is marked so that the result warns of it.
    """
    market = context.market
    rule = context.rules.records[order.rule_id]
    trade = context.account.trades[order.slot]
    legs = context.account.legs[order.slot]
    is_banned = context.rules.signals[order.rule_id, order.underlying_id].is_banned

    additions = 0
    is_over_volume = False
    debit = debit_held(legs)
    for index, new in enumerate(new_legs):
        debit += debit_of(new.type, new.quantity, new.price)
        if _only_closes(legs, new_legs, index):
            continue

        if is_banned and new.type != ContractType.SHARES:
            return Refusal.BANNED.value
        if not has_market_price(new):
            return Refusal.NO_MARKET_PRICE.value
        additions += 1
        shares_allowed = rule.max_volume_share * new.volume * market.listings[new.listing_id].lot_size
        if trade.lots > 1 and abs(new.quantity) > shares_allowed + NO_SHARES:  # One lot is always allowed.
            is_over_volume = True

    free_places = 0
    for held in legs[:-1]:
        if not held.is_held:
            free_places += 1
    if additions > free_places:
        return Refusal.TOO_MANY_OPEN.value

    books = context.books
    if additions > 0 and books.funds[0].is_real:
        draft_trade(context, order, new_legs, new_legs[0].listing_id)
        update_margin(books, context.account.state[0].slots_used)
        if lots_within_margin(books, 1.0) < 1:
            return Refusal.OVER_MARGIN.value
    elif additions > 0 and rule.sizing == Sizing.CAPITAL:
        together = context.scratch.legs[: len(new_legs) + len(legs)]
        for place in range(len(legs)):
            together[len(new_legs) + place] = legs[place]
        needed = margin_of(books, together, order.underlying_id) + max(debit, 0.0)
        set_leaving(context.account, order.slot, True)
        free = free_capital(books)
        set_leaving(context.account, order.slot, False)
        if needed > free:
            return Refusal.TOO_LITTLE_CAPITAL.value

    if is_over_volume:
        if rule.sizing != Sizing.LOTS:
            return Refusal.OVER_VOLUME.value
        trade.lots_of_volume = min(trade.lots_of_volume, trade.lots - 1)
    return Refusal.ACCEPTED.value
