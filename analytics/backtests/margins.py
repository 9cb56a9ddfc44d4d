"""The margin of an account's trades: each by itself, and those in one company together."""

import math
from enum import IntEnum

from analytics.backtests.account import debit_held, is_staying, value_held
from analytics.backtests.context import Books
from analytics.european.black_scholes import DAYS_PER_YEAR
from analytics.numerics.jit import lean
from analytics.positions.layout import NONE, Records
from analytics.positions.records import ContractType
from analytics.positions.sizing import Later, add_contracts, margins_of
from analytics.trades import margin as span

_TODAY = Later(days=0, sessions=0, spot_ratio=1.0)


class When(IntEnum):
    NOW = 0
    AT_PEAK = 1  # before the trades' exits, at today's prices


@lean
def margin_of(books: Books, legs: Records, underlying_id: int) -> float:
    """NaN if a contract is not listed today."""
    scanned, exposure = margins_of(legs, books.listings, books.margin_terms[underlying_id], books.table, books.losses)
    return scanned + exposure


@lean
def update_margin(books: Books, slot: int) -> None:
    """Bring a trade's own margins to today's close. If they are unknown today, the last ones stand."""
    trade = books.trades[slot]
    funds = books.funds[0]
    if funds.margins_together:
        margin = _joint_margin(books, slot, slot + 1, _TODAY)
    else:
        margin = margin_of(books, books.legs[slot], trade.underlying_id)
    if math.isnan(margin):
        return
    trade.margin = margin
    trade.peak_margin = margin
    if funds.is_real:
        trade.peak_margin = max(margin, _joint_margin(books, slot, slot + 1, _last_close(books, slot)))


@lean
def account_margin(books: Books, stop_slot: int, when: When) -> float:
    """Of the trades that are staying, in the slots before that one.

    AT_PEAK, each company counts with the most that it will need while those trades last.
    """
    trades = books.trades
    total = 0.0
    if not books.funds[0].margins_together:
        for trade in trades[:stop_slot]:
            if is_staying(trade):
                total += trade.margin
        return total

    is_counted = books.is_counted
    for trade in trades[:stop_slot]:
        is_counted[trade.company_id] = False
    for slot, trade in enumerate(trades[:stop_slot]):
        if is_staying(trade) and not is_counted[trade.company_id]:
            is_counted[trade.company_id] = True
            total += _company_margin(books, slot, stop_slot, when)
    return total


@lean
def debits_paid(books: Books) -> float:
    """For the trades that are staying. One that brought in a credit counts for nothing."""
    total = 0.0
    for slot in range(books.state[0].slots_used):
        if is_staying(books.trades[slot]):
            total += max(debit_held(books.legs[slot]), 0.0)
    return total


@lean
def value_bought(books: Books, first_slot: int, stop_slot: int) -> float:
    """Likewise at today's prices, for some slots. That much of the equity is not cash, and can meet no margin."""
    total = 0.0
    for slot in range(first_slot, stop_slot):
        if is_staying(books.trades[slot]):
            total += max(value_held(books.legs[slot]), 0.0)
    return total


@lean
def _company_margin(books: Books, first_slot: int, stop_slot: int, when: When) -> float:
    """Of the trades in the first slot's company. If their joint margin is unknown today, their own are added up."""
    trades = books.trades
    company_id = trades[first_slot].company_id
    count = 0
    apart = 0.0
    for trade in trades[first_slot:stop_slot]:
        if is_staying(trade) and trade.company_id == company_id:
            count += 1
            apart += trade.peak_margin if when == When.AT_PEAK else trade.margin
    if count == 1:
        return apart

    together = _joint_margin(books, first_slot, stop_slot, _TODAY)
    if math.isnan(together):
        return apart
    if when == When.AT_PEAK:
        # Margin rises towards an expiry, and a trade that outlasts its offset still has its own last close to come.
        for slot in range(first_slot, stop_slot):
            if is_staying(trades[slot]) and trades[slot].company_id == company_id:
                together = max(together, _joint_margin(books, first_slot, stop_slot, _last_close(books, slot)))
    return together


@lean
def _joint_margin(books: Books, first_slot: int, stop_slot: int, later: Later) -> float:
    """Of those trades in the first slot's company that will still be held then; or NaN."""
    first = books.trades[first_slot]
    terms = books.margin_terms[first.underlying_id]
    table = books.table
    count = 0
    for slot in range(first_slot, stop_slot):
        trade = books.trades[slot]
        if not is_staying(trade) or trade.company_id != first.company_id:
            continue
        if later.sessions <= _last_close(books, slot).sessions:
            count = add_contracts(books.legs[slot], books.listings, terms, later, table, count)
        if count == NONE:
            return math.nan
    scanned, exposure = span.margin(table[:count], terms, books.losses)
    # An option that one usual move would put in the money by then is sized as if it were.
    reach = first.vol * math.sqrt(later.days / DAYS_PER_YEAR) if first.vol > 0 else 0.0
    return scanned + exposure + span.delivery_margin(table[:count], terms, reach)


@lean
def _last_close(books: Books, slot: int) -> Later:
    """The last close through which the calendar lets a trade be held. Its margin is for the session of the exit."""
    trade = books.trades[slot]
    rule = books.rules[trade.rule_id]
    first_id = NONE
    for leg in books.legs[slot]:
        is_listed_contract = leg.listing_id != NONE and leg.type != ContractType.SHARES
        if is_listed_contract and (first_id == NONE or leg.listing_id < first_id):
            first_id = leg.listing_id
    if first_id == NONE:
        return _TODAY

    listing = books.listings[first_id]
    sessions = int(min(listing.trading_days - max(rule.exit_sessions, 0.0), rule.max_days - trade.days_held)) - 1
    if sessions <= 0:
        return _TODAY
    # The sessions that are left after it are taken to be consecutive days.
    days = listing.calendar_days - (listing.trading_days - sessions)
    return Later(days=days, sessions=sessions, spot_ratio=1.0)
