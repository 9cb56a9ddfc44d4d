"""What an account's money allows: how large a new trade may be, and which trades must be cut."""

import math

import numpy as np

from analytics.backtests.account import is_staying, pnl_of
from analytics.backtests.context import Books
from analytics.backtests.margins import When, account_margin, debits_paid, update_margin, value_bought
from analytics.backtests.rules import Exit
from analytics.numerics.jit import lean
from analytics.positions.layout import NONE, Records


@lean
def open_day(books: Books, days: Records) -> None:
    """Bring the equity to last evening, whose costs are now known. The trades are still at last evening's marks.

    If the equity could not carry them, the largest are marked for cutting until the rest are within the margin allowed.
    """
    state = books.state[0]
    funds = books.funds[0]
    if state.day == 0 or not funds.is_real:
        return
    eve = days[state.day - 1]
    state.equity += eve.pnl - eve.charges - eve.slippage
    if state.equity <= 0:
        state.is_lost = True
    # With no margin, only an entry's costs can have overdrawn the account, and no broker calls in what is paid for.
    is_called = eve.needed > state.equity and account_margin(books, state.slots_used, When.NOW) > 0
    if not (is_called or state.is_lost):
        return

    while state.is_lost or equity_needed(books, state.slots_used, When.NOW) > funds.max_margin * state.equity:
        slot = _largest_trade(books)
        if slot == NONE:
            break
        books.trades[slot].is_leaving = True
        books.trades[slot].limit_reached = Exit.MARGIN_CALL


@lean
def equity_needed(books: Books, stop_slot: int, when: When) -> float:
    """To carry the trades that are staying, as for `account_margin`."""
    return account_margin(books, stop_slot, when) + value_bought(books, 0, stop_slot)


@lean
def free_capital(books: Books) -> float:
    """What the trades that are staying leave of a capital that stays fixed."""
    tied_up = account_margin(books, books.state[0].slots_used, When.NOW) + debits_paid(books)
    capital: float = books.funds[0].capital
    return capital - tied_up


@lean
def margin_allowed(books: Books) -> float:
    """In a real account. Today's gains are not yet in hand, but today's losses count."""
    state = books.state[0]
    funds = books.funds[0]
    today = 0.0
    for slot in range(state.slots_used):
        today += pnl_of(books.trades[slot], books.legs[slot]) - books.trades[slot].reported_pnl
    equity = state.equity + min(today, 0.0)
    allowed: float = funds.max_margin * (equity if funds.compounds else min(equity, funds.capital))
    return allowed


@lean
def lots_within_margin(books: Books, lots: float) -> float:
    """The most lots, up to that many, for which the draft keeps within its rule's share and the margin allowed.

    The draft is a trade of one lot, in the first unused slot. Its legs are left as they were.
    """
    draft_slot = books.state[0].slots_used
    rule = books.rules[books.trades[draft_slot].rule_id]
    allowed = margin_allowed(books)

    left_of_share = rule.share * allowed
    for slot in range(draft_slot):
        trade = books.trades[slot]
        if is_staying(trade) and books.rules[trade.rule_id].team_id == rule.team_id:
            left_of_share -= peak_need(books, slot)
    if rule.share < 1:
        lots = min(lots, np.floor(left_of_share / peak_need(books, draft_slot)))

    # Trades may offset each other, so the account's margin is not in proportion to the lots. It is bisected.
    most_that_fit = 0.0
    tried = lots
    while most_that_fit < lots:
        if _needed_with_draft(books, tried) <= allowed:
            most_that_fit = tried
        else:
            lots = tried - 1
        tried = math.ceil((most_that_fit + lots) / 2)
    return most_that_fit


@lean
def peak_need(books: Books, slot: int) -> float:
    """The most equity that a trade will need by itself, before its exit."""
    peak_margin: float = books.trades[slot].peak_margin
    return peak_margin + value_bought(books, slot, slot + 1)


@lean
def _needed_with_draft(books: Books, lots: float) -> float:
    slot = books.state[0].slots_used
    legs = books.legs[slot]
    _scale(legs, lots, 1.0)
    update_margin(books, slot)
    needed = equity_needed(books, slot + 1, When.AT_PEAK)
    _scale(legs, 1.0, lots)
    return needed


@lean
def _scale(legs: Records, times: float, divided_by: float) -> None:
    for leg in legs:
        leg.quantity = leg.quantity * times / divided_by


@lean
def _largest_trade(books: Books) -> int:
    """The slot of the staying trade that needs the most equity now, or NONE."""
    largest = NONE
    most = -1.0
    for slot in range(books.state[0].slots_used):
        need = books.trades[slot].margin + value_bought(books, slot, slot + 1)
        if is_staying(books.trades[slot]) and need > most:
            largest = slot
            most = need
    return largest
