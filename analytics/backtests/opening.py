"""Whether a trade opens at a close, in which contracts, and how many."""

import math
from typing import Any

from analytics.backtests.choosing import choose_option, choose_series
from analytics.backtests.marking import margin_of
from analytics.backtests.records import (
    AVOID_RESULTS,
    BANNED,
    BEFORE_RESULTS,
    FUTURE,
    NEXT,
    NO_EXPIRY,
    NO_LOT_SIZE,
    NO_MARKET_PRICE,
    NO_STRIKE,
    OPENED,
    OWN,
    RESULTS_AHEAD,
    SHARES,
    TOO_LITTLE_CAPITAL,
    WEEKLY,
    Market,
    Options,
    Records,
)
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import helper


@helper
def rolling_series(rule: Any, market: Market, night: Any) -> int:
    """The expiry for a trade that opens as soon as it may. One for results must outlast them."""
    spanned = 2 if rule.results == BEFORE_RESULTS else 1
    return choose_series(market.series, night, rule.expiry, rule.fewest_sessions, max(rule.exit + 1, spanned))


@helper
def is_wanted_expiry(rule: Any, market: Market, night: Any, row: int) -> bool:
    """For a trade that opens so many sessions before its expiry."""
    series = market.series[row]
    if row > night.first and series.expiry == market.series[row - 1].expiry:
        return False
    if rule.expiry > 1:
        return row == choose_series(market.series, night, rule.expiry, rule.fewest_sessions, 1)
    return bool(series.calendar_days > 0 and (rule.expiry == WEEKLY or series.is_monthly))


@helper
def fill_legs(rule: Any, orders: Records, market: Market, options: Options, night: Any, row: int, legs: Records) -> int:
    """One unit of the trade, with `row` as its own expiry. Returns OPENED, or the refusal."""
    if night.is_banned:
        return BANNED
    if row < 0:
        return NO_EXPIRY
    if rule.results == AVOID_RESULTS and night.results <= market.series[row].expiry:
        return RESULTS_AHEAD
    centre = math.nan
    for place in range(len(orders)):
        order, leg = orders[place], legs[place]
        leg.row = _row_of(order, rule, market, night, row)
        if leg.row < 0:
            return NO_EXPIRY
        series = market.series[leg.row]
        if not series.lot_size > 0:
            return NO_LOT_SIZE
        leg.type, leg.series, leg.entry_expiry = order.type, series.series, series.expiry
        leg.quantity, leg.strike, leg.vol, leg.delta = order.lots * series.lot_size, math.nan, math.nan, 1.0
        if order.type == SHARES:
            leg.price, is_market = night.spot, night.spot > 0
        elif order.type == FUTURE:
            leg.price, is_market = series.future_price, series.is_future_closing
        else:
            option = choose_option(options, series, night, order, centre)
            if option < 0:
                return NO_STRIKE
            leg.strike, leg.price, is_market = options.strike[option], options.price[option], options.is_market[option]
            leg.vol, leg.delta, leg.volume = options.vol[option], options.delta[option], options.volume[option]
            centre = leg.strike if order.is_centre else centre
        if not is_market:
            return NO_MARKET_PRICE
    return OPENED


@helper
def _row_of(order: Any, rule: Any, market: Market, night: Any, own: int) -> int:
    if order.expiry == OWN:
        return own
    if order.expiry == NEXT:
        return choose_series(market.series, night, 1, market.series[own].trading_days + 1, 1)
    return choose_series(market.series, night, order.expiry, rule.fewest_sessions, 1)


@helper
def size(rule: Any, market: Market, night: int, trade: Any, legs: Records, tied_up: float, table: Floats) -> int:
    """Scale the legs to the rule's lots, or to an equal share of its capital. Returns OPENED, or the refusal."""
    margin = margin_of(legs, market, night, table)
    debit = premium = notional = 0.0
    for leg in legs:
        debit += leg.quantity * leg.price * (leg.type != FUTURE)
        premium += leg.quantity * leg.price * (leg.type < FUTURE)
        notional = max(notional, abs(leg.quantity * leg.price))
    lots = rule.lots
    if rule.capital > 0:
        affordable = min(rule.capital / rule.max_open, rule.capital - tied_up) / (margin + max(debit, 0.0))
        if not 1 <= affordable < math.inf:
            return TOO_LITTLE_CAPITAL
        lots = int(affordable)
    for leg in legs:
        leg.quantity *= lots
        leg.entry_strike, leg.entry_quantity, leg.entry_price = leg.strike, leg.quantity, leg.price
    trade.premium, trade.net_debit = lots * (abs(premium) or notional), lots * debit
    trade.entry_margin = trade.margin = lots * margin
    return OPENED
