"""Whether a trade opens at a close, in which contracts, and how many."""

import math
from typing import Any

from analytics.backtests.records import (
    AVOID_RESULTS,
    BANNED,
    NO_MARKET_PRICE,
    RESULTS_AHEAD,
    TOO_LITTLE_CAPITAL,
    Book,
    Plan,
)
from analytics.numerics.jit import helper
from analytics.positions.expiries import MONTHLY, WEEKLY
from analytics.positions.ledger import margin_of
from analytics.positions.records import ACCEPTED, CLOSE, FUTURE, SHARES, Market, Options, Records
from analytics.positions.selection import choose_legs, series_for


@helper
def is_wanted_expiry(own: Any, market: Market, underlying: Any, row: int) -> bool:
    """For a trade that opens so many sessions before its expiry, every weekly or every monthly has its turn."""
    series, chosen = market.series[row], series_for(own, market.series, underlying)
    if own.expiry == 1 and own.expiry_rule in (WEEKLY, MONTHLY):
        is_repeat = row > underlying.first and series.expiry == market.series[row - 1].expiry
        return bool(series.calendar_days > 0 and not is_repeat and (own.expiry_rule == WEEKLY or series.is_monthly))
    return row == chosen


@helper
def fill_legs(
    plan: Plan, market: Market, options: Options, underlying: int, row: int, legs: Records, book: Book
) -> int:
    """One unit of the trade, with `row` as its own expiry. Returns ACCEPTED, or the refusal."""
    own, cue = market.underlyings[underlying], plan.cues[underlying]
    if cue.is_banned:
        return BANNED
    refusal = choose_legs(plan.orders, market.series, options, own, row, book.choices)
    if refusal != ACCEPTED:
        return refusal
    is_market, first_expiry = True, market.series[book.choices[0].row].expiry
    for place, choice in enumerate(book.choices):
        leg, series, option = legs[place], market.series[choice.row], choice.option
        leg.type, leg.row, leg.series, leg.entry_expiry = (
            plan.orders[place].type,
            choice.row,
            series.series,
            series.expiry,
        )
        leg.quantity, leg.strike, leg.vol, leg.delta = choice.lots * series.lot_size, math.nan, math.nan, 1.0
        first_expiry = min(first_expiry, series.expiry)
        if leg.type == SHARES:
            leg.price, is_market = own.spot, is_market and own.spot > 0
        elif leg.type == FUTURE:
            leg.price, is_market = series.future_price, is_market and series.is_future_closing
        else:
            leg.strike, leg.price = options.strike[option], options.price[option]
            leg.vol, leg.delta, leg.volume = options.vol[option], options.delta[option], options.volume[option]
            is_market = is_market and options.source[option] == CLOSE
    if plan.rule[0].results == AVOID_RESULTS and cue.results <= first_expiry:
        return RESULTS_AHEAD
    return ACCEPTED if is_market else NO_MARKET_PRICE


@helper
def size(rule: Any, market: Market, underlying: int, trade: Any, legs: Records, day: int, book: Book) -> int:
    """Scale the legs to the rule's lots, or to an equal share of its capital. Returns ACCEPTED, or the refusal."""
    margin = margin_of(legs, market, underlying, book.margin_table)
    debit = premium = notional = 0.0
    for leg in legs:
        debit += leg.quantity * leg.price * (leg.type != FUTURE)
        premium += leg.quantity * leg.price * (leg.type < FUTURE)
        notional = max(notional, abs(leg.quantity * leg.price))
    lots = rule.lots
    if rule.capital > 0:
        affordable = min(rule.capital / rule.max_open, rule.capital - book.tied_up[day]) / (margin + max(debit, 0.0))
        if not 1 <= affordable < math.inf:
            return TOO_LITTLE_CAPITAL
        lots = int(affordable)
    for leg in legs:
        leg.quantity *= lots
        leg.entry_strike, leg.entry_quantity, leg.entry_price = leg.strike, leg.quantity, leg.price
    trade.premium, trade.net_debit = lots * (abs(premium) or notional), lots * debit
    trade.entry_margin = trade.margin = lots * margin
    return ACCEPTED
