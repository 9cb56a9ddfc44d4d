"""What an account's money allows: how large a new trade may be, and which trades must be cut."""

import math

import numpy as np

from analytics.backtests.account import Account, is_staying, pnl_of
from analytics.backtests.context import Context
from analytics.backtests.margins import account_margin, debits_paid, update_margin, value_bought
from analytics.backtests.rules import Exit, FundsRecord
from analytics.numerics.jit import lean
from analytics.positions.layout import NONE, Records


@lean
def open_day(context: Context) -> None:
    """Bring the equity to last evening, whose costs are now known. The trades are still at last evening's marks.

    If the equity could not carry them, the largest are marked for cutting until the rest are within the margin allowed.
    """
    account = context.account
    state = account.state[0]
    funds = context.rules.funds[0]
    if state.day == 0 or not funds.is_real:
        return
    eve = account.days[state.day - 1]
    state.equity += eve.pnl - eve.charges - eve.slippage
    if state.equity <= 0:
        state.is_lost = True
    # With no margin, only an entry's costs can have overdrawn the account, and no broker calls in what is paid for.
    is_called = eve.needed > state.equity and account_margin(context, state.slots_used, False) > 0
    if not (is_called or state.is_lost):
        return

    while state.is_lost or equity_needed(context, state.slots_used, False) > funds.max_margin * state.equity:
        slot = _largest_trade(account)
        if slot == NONE:
            break
        account.trades[slot].is_leaving = True
        account.trades[slot].limit_reached = Exit.MARGIN_CALL


@lean
def equity_needed(context: Context, stop_slot: int, looks_ahead: bool) -> float:
    """To carry the trades that are staying, as for `account_margin`."""
    return account_margin(context, stop_slot, looks_ahead) + value_bought(context.account, 0, stop_slot)


@lean
def free_capital(context: Context) -> float:
    """What the trades that are staying leave of a capital that stays fixed."""
    account = context.account
    tied_up = account_margin(context, account.state[0].slots_used, False) + debits_paid(account)
    capital: float = context.rules.funds[0].capital
    return capital - tied_up


@lean
def margin_allowed(account: Account, funds: FundsRecord) -> float:
    """In a real account. Today's gains are not yet in hand, but today's losses count."""
    state = account.state[0]
    today = 0.0
    for slot in range(state.slots_used):
        today += pnl_of(account.trades[slot], account.legs[slot]) - account.trades[slot].reported_pnl
    equity = state.equity + min(today, 0.0)
    return funds.max_margin * (equity if funds.compounds else min(equity, funds.capital))


@lean
def lots_within_margin(context: Context, lots: float) -> float:
    """The most lots, up to that many, for which the draft keeps within its rule's share and the margin allowed.

    The draft is a trade of one lot, in the first unused slot. It is left as it was.
    """
    account = context.account
    draft_slot = account.state[0].slots_used
    records = context.rules.records
    rule = records[account.trades[draft_slot].rule_id]
    allowed = margin_allowed(account, context.rules.funds[0])

    left_of_share = rule.share * allowed
    for slot in range(draft_slot):
        trade = account.trades[slot]
        if is_staying(trade) and records[trade.rule_id].team_id == rule.team_id:
            left_of_share -= peak_need(account, slot)
    if rule.share < 1:
        lots = min(lots, np.floor(left_of_share / peak_need(account, draft_slot)))

    # Trades may offset each other, so the account's margin is not in proportion to the lots. It is bisected.
    most_that_fit = 0.0
    tried = lots
    while most_that_fit < lots:
        if _needed_with_draft(context, tried) <= allowed:
            most_that_fit = tried
        else:
            lots = tried - 1
        tried = math.ceil((most_that_fit + lots) / 2)
    return most_that_fit


@lean
def peak_need(account: Account, slot: int) -> float:
    """The most equity that a trade will need by itself, before its exit."""
    peak_margin: float = account.trades[slot].peak_margin
    return peak_margin + value_bought(account, slot, slot + 1)


@lean
def _needed_with_draft(context: Context, lots: float) -> float:
    slot = context.account.state[0].slots_used
    legs = context.account.legs[slot]
    _scale(legs, lots, 1.0)
    update_margin(context, slot)
    needed = equity_needed(context, slot + 1, True)
    _scale(legs, 1.0, lots)
    return needed


@lean
def _scale(legs: Records, times: float, divided_by: float) -> None:
    for leg in legs:
        leg.quantity = leg.quantity * times / divided_by


@lean
def _largest_trade(account: Account) -> int:
    """The slot of the staying trade that needs the most equity now, or NONE."""
    largest = NONE
    most = -1.0
    for slot in range(account.state[0].slots_used):
        need = account.trades[slot].margin + value_bought(account, slot, slot + 1)
        if is_staying(account.trades[slot]) and need > most:
            largest = slot
            most = need
    return largest
