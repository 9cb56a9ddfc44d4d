"""The second step of a day: the orders for its close.

The files come out in the evening, so nobody can decide on a close and trade at it. Whether a rule orders therefore
rests on the calendar and on what was known the evening before: its `Signals`, and what `watch_limits` noted. A
function's orders are the requests that it made that evening. Strikes, lots and hedges are chosen as the order fills,
since a trader sees the prices at which they deal.
"""

from enum import IntEnum

from analytics.backtests.account import Account, Trade, is_staying, pnl_of
from analytics.backtests.context import Context
from analytics.backtests.marking import has_ended, listing_today
from analytics.backtests.rules import AroundResults, Exit, RuleRecord, Signals, Timing, limit_reached
from analytics.numerics.jit import lean
from analytics.positions.contract import is_option
from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import NONE, Records, dtype_of
from analytics.positions.records import ContractType, MarketArrays, MarkSource, Refusal, Underlying
from analytics.positions.selection import listing_for
from analytics.positions.specs import LegSpec


class Action(IntEnum):
    CLOSE = 0  # a whole trade
    ROLL_CALLS = 1  # of a trade, to the strikes that its rule would choose now
    ROLL_PUTS = 2
    OPEN = 3  # a trade. If the order has a slot, the trade there is closed with it.
    AMEND = 4  # Add legs to a trade. Those that are opposite to what it holds close that.


class Order:
    action: Action
    rule_id: int
    underlying_id: int
    slot: int  # of the trade that it closes or changes, or NONE. A filled OPEN has that of its new trade.
    reason: Exit  # for closing a trade
    first_spec: int  # The legs to open run from this index among the specs,
    stop_spec: int  # up to this one.
    listing_id: int  # the expiry for those of them that name none, or NONE
    refusal: Refusal  # ACCEPTED, unless it could not be filled


class Request:
    """What a user's function returned for one company."""

    rule_id: int
    underlying_id: int  # at whose close it is to be filled
    closes_first: bool  # all that is held in the company
    first_spec: int  # as in an Order
    stop_spec: int


ORDER = dtype_of(Order)
REQUEST = dtype_of(Request)


@lean
def take_orders(context: Context) -> None:
    context.account.state[0].order_count = 0
    _order_exits(context)
    for rule_id, rule in enumerate(context.rules.records):
        if rule.timing != Timing.BY_FUNCTION:
            _order_entries(context, rule_id)
    _order_requests(context)


@lean
def watch_limits(context: Context) -> None:
    """Note the limits that today's close has reached. They are acted on at the next close.

    A close is noisy, and an exit at the very price that triggered it would keep the noise.
    """
    account = context.account
    for slot in range(account.state[0].slots_used):
        trade = account.trades[slot]
        legs = account.legs[slot]
        if trade.exit != Exit.OPEN or trade.days_held == 0 or not trade.is_listed:
            continue
        rule = context.rules.records[trade.rule_id]

        if listing_today(context.market, trade, trade.first_series_id) != NONE:
            pnl = pnl_of(trade, legs)
            trade.peak_pnl = max(trade.peak_pnl, pnl)
            reached = limit_reached(rule, trade.premium, pnl, trade.peak_pnl)
            if reached != Exit.OPEN:
                trade.limit_reached = reached

        trade.must_roll_calls = False
        trade.must_roll_puts = False
        for leg in legs:
            if is_option(leg.type) and leg.quantity < 0 and 100 * abs(leg.delta) >= rule.roll_delta:
                if leg.type == ContractType.CALL:
                    trade.must_roll_calls = True
                else:
                    trade.must_roll_puts = True


@lean
def _add_order(orders: Records, account: Account, action: Action, rule_id: int, underlying_id: int) -> Order:
    """One that names no trade and no legs yet."""
    state = account.state[0]
    order: Order = orders[state.order_count]
    state.order_count += 1
    order.action = action
    order.rule_id = rule_id
    order.underlying_id = underlying_id
    order.slot = NONE
    order.reason = Exit.OPEN
    order.first_spec = 0
    order.stop_spec = 0
    order.listing_id = NONE
    order.refusal = Refusal.ACCEPTED
    return order


@lean
def _order_exits(context: Context) -> None:
    """Order every close and roll. A trade that is to be closed is marked as leaving."""
    account = context.account
    date = context.sessions.dates[account.state[0].day]

    for slot in range(account.state[0].slots_used):
        trade = account.trades[slot]
        if trade.exit != Exit.OPEN:
            continue
        rule_id = trade.rule_id
        rule = context.rules.records[rule_id]
        signals = context.rules.signals[rule_id, trade.underlying_id]
        reason = _reason_to_exit(context.market, rule, signals, trade, account.legs[slot], date)
        trade.is_leaving = reason != Exit.OPEN
        if trade.is_leaving:
            order = _add_order(context.orders, account, Action.CLOSE, rule_id, trade.underlying_id)
            order.slot = slot
            order.reason = reason
            continue

        for action, is_due in ((Action.ROLL_CALLS, trade.must_roll_calls), (Action.ROLL_PUTS, trade.must_roll_puts)):
            if is_due and trade.is_listed:
                order = _add_order(context.orders, account, action, rule_id, trade.underlying_id)
                order.slot = slot
                order.first_spec = rule.first_spec
                order.stop_spec = rule.stop_spec
                order.listing_id = listing_today(context.market, trade, trade.expiry_series_id)


@lean
def _reason_to_exit(
    market: MarketArrays, rule: RuleRecord, signals: Signals, trade: Trade, legs: Records, date: int
) -> Exit:
    """Why a trade is closed today, or OPEN if it is not. A function's is closed here only by a margin call."""
    is_cut = trade.limit_reached == Exit.MARGIN_CALL and trade.is_listed
    if rule.timing == Timing.BY_FUNCTION:
        return Exit.MARGIN_CALL if is_cut else Exit.OPEN

    listing_id = listing_today(market, trade, trade.first_series_id)
    if has_ended(market, trade.first_series_id, listing_id, date):  # Its shares and later contracts go with it.
        return Exit.NO_DATA if trade.lacks_final_price else Exit.EXPIRY
    if listing_id == NONE:  # With no prices, nothing can be traded.
        return Exit.OPEN

    if is_cut:
        return Exit.MARGIN_CALL
    if trade.limit_reached == Exit.STOP:
        return Exit.STOP
    if trade.limit_reached == Exit.TRAIL:
        return Exit.TRAIL
    # A last known vol may be the very one that reached the target, so a gain waits for a new price.
    if trade.limit_reached == Exit.TARGET and not _is_any_at_last_vol(legs):
        return Exit.TARGET

    if market.listings[listing_id].trading_days <= rule.exit_sessions:
        return Exit.BEFORE_EXPIRY
    if trade.days_held >= rule.max_days:
        return Exit.DAYS_HELD
    if signals.must_exit:
        return Exit.CONDITION
    if rule.around_results == AroundResults.THROUGH and signals.is_after_results:
        return Exit.RESULTS
    if rule.around_results == AroundResults.AVOID and signals.is_eve_of_results:
        return Exit.RESULTS
    return Exit.OPEN


@lean
def _is_any_at_last_vol(legs: Records) -> bool:
    for leg in legs:  # noqa: SIM110 - numba has no generators
        if leg.source == MarkSource.LAST_VOL:
            return True
    return False


@lean
def _order_entries(context: Context, rule_id: int) -> None:
    """Order the trades that the rule opens today, in the most traded companies first."""
    market = context.market
    sessions = context.sessions
    rule = context.rules.records[rule_id]
    expiry_spec = context.rules.specs[rule.expiry_spec]
    needs_results = rule.around_results == AroundResults.BEFORE or rule.around_results == AroundResults.THROUGH
    day = context.account.state[0].day

    is_held = context.scratch.is_held
    for company_id in range(len(is_held)):
        is_held[company_id] = False
    for trade in context.account.trades[: context.account.state[0].slots_used]:
        if is_staying(trade) and context.rules.records[trade.rule_id].team_id == rule.team_id:
            is_held[trade.company_id] = True

    for underlying_id in sessions.priority[sessions.starts[day] : sessions.starts[day + 1]]:
        underlying = market.underlyings[underlying_id]
        signals = context.rules.signals[rule_id, underlying_id]
        if not signals.may_enter:
            continue

        if rule.timing != Timing.BEFORE_EXPIRY:
            is_free = rule.timing == Timing.EVERY_DAY or not is_held[underlying.company_id]
            if is_free and (signals.is_eve_of_results or not needs_results):
                listing_id = listing_for(expiry_spec, market.listings, underlying)
                _add_entry(context.orders, context.account, rule, rule_id, underlying_id, listing_id)
            continue

        for listing_id in range(underlying.first_listing, underlying.stop_listing):
            listing = market.listings[listing_id]
            was_passed = listing.trading_days < rule.enter_sessions < sessions.sessions_before[listing_id]
            if not (listing.trading_days == rule.enter_sessions or was_passed):
                continue
            if needs_results and signals.results_date >= listing.expiry:
                continue
            chosen_id = listing_for(expiry_spec, market.listings, underlying)
            if not _has_its_turn(expiry_spec, market.listings, underlying, listing_id, chosen_id):
                continue

            order = _add_entry(context.orders, context.account, rule, rule_id, underlying_id, listing_id)
            is_too_late = listing.trading_days < rule.enter_sessions - 1  # One session late will do.
            if is_too_late or listing.trading_days <= rule.exit_sessions:
                order.refusal = Refusal.DAY_NOT_LOADED
            elif expiry_spec.expiry_rule == ExpiryRule.WEEKLY and chosen_id == NONE:
                order.refusal = Refusal.NO_EXPIRY


@lean
def _add_entry(
    orders: Records, account: Account, rule: RuleRecord, rule_id: int, underlying_id: int, listing_id: int
) -> Order:
    order = _add_order(orders, account, Action.OPEN, rule_id, underlying_id)
    order.first_spec = rule.first_spec
    order.stop_spec = rule.stop_spec
    order.listing_id = listing_id
    return order


@lean
def _has_its_turn(spec: LegSpec, listings: Records, underlying: Underlying, listing_id: int, chosen_id: int) -> bool:
    """For a rule that enters before each expiry, `weekly` means every expiry and `1` every monthly.

    Any other expiry means only the listing that it chooses today.
    """
    is_weekly = spec.expiry_rule == ExpiryRule.WEEKLY
    if not (spec.expiry_number == 1 and (is_weekly or spec.expiry_rule == ExpiryRule.MONTHLY)):
        return listing_id == chosen_id
    listing = listings[listing_id]
    # Before a demerger several series end on one day, and the first of them stands for that expiry.
    is_repeat = listing_id > underlying.first_listing and listing.expiry == listings[listing_id - 1].expiry
    return bool(listing.calendar_days > 0 and not is_repeat and (is_weekly or listing.is_monthly))


@lean
def _order_requests(context: Context) -> None:
    """Turn each request of a function into an order. A function has at most one trade in a company."""
    account = context.account
    for request in context.requests:
        underlying = context.market.underlyings[request.underlying_id]
        slot = NONE
        for candidate in range(account.state[0].slots_used):
            trade = account.trades[candidate]
            is_in_company = trade.rule_id == request.rule_id and trade.company_id == underlying.company_id
            if is_in_company and trade.exit == Exit.OPEN:
                slot = candidate

        has_legs = request.stop_spec > request.first_spec
        if slot != NONE and account.trades[slot].is_leaving:
            if not request.closes_first:  # Its legs were meant for a trade that a margin call is closing.
                account.refusals[request.rule_id, Refusal.OVER_MARGIN] += 1
                continue
            slot = NONE

        if has_legs and (slot == NONE or request.closes_first):
            action = Action.OPEN
        elif has_legs:
            action = Action.AMEND
        elif slot != NONE and request.closes_first:
            action = Action.CLOSE
        else:
            continue

        expiry_spec = context.rules.specs[context.rules.records[request.rule_id].expiry_spec]
        order = _add_order(context.orders, account, action, request.rule_id, request.underlying_id)
        order.slot = slot
        order.reason = Exit.ORDER
        order.first_spec = request.first_spec
        order.stop_spec = request.stop_spec
        order.listing_id = listing_for(expiry_spec, context.market.listings, underlying)
