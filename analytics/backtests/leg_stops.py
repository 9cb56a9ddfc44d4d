"""Resting orders that buy back a sold option during the session, judged from the day's open and high."""

import math

from analytics.backtests.account import Journal, StopFill, Trade, TradeLeg
from analytics.backtests.posting import close_leg
from analytics.backtests.rules import Exit, RuleRecord, leg_stop_price
from analytics.numerics.arrays import Floats
from analytics.numerics.jit import kernel, lean
from analytics.positions.contract import find_option, is_option, side_of
from analytics.positions.layout import NONE, Records
from analytics.positions.ledger import mark_to
from analytics.positions.records import ContractType, Listing, MarketArrays, OptionArrays
from analytics.trades.margin import value_and_delta

_TOLERANCE = 1e-9  # A high exactly at the stop has reached it.
_SESSION_YEARS = 0.8 / 365  # from the open to the close. At this, options at the money open at about their value.


@lean
def fill_leg_stops(
    journal: Journal, market: MarketArrays, options: OptionArrays, rule: RuleRecord, trade: Trade, legs: Records
) -> None:
    """A sold option is bought back if the day's high reached its stop."""
    open_ratio = market.underlyings[trade.underlying_id].open_ratio
    for leg in legs:
        if not (is_option(leg.type) and leg.quantity < 0 and leg.listing_id != NONE):
            continue
        listing = market.listings[leg.listing_id]
        option_id = find_option(options, listing, leg.type == ContractType.CALL, leg.strike, leg.is_adjusted)
        if option_id == NONE or not options.volume[option_id] > 0:
            continue
        stop_price = _stop_price_of(rule, leg)
        if not options.high[option_id] >= stop_price - _TOLERANCE:
            continue

        _mark_at_stop(leg, listing, stop_price, options.open[option_id], options.high[option_id], open_ratio)
        leg.option_id = option_id
        leg.volume = options.volume[option_id]
        leg.open_interest = options.open_interest[option_id]
        leg.is_expired = False
        leg.is_modelled = False
        close_leg(journal, market, trade, leg, Exit.LEG_STOP.value)


@kernel
def fill_leg_stop_prices(rules: Records, legs: Records, prices: Floats) -> None:
    """Each leg has its own rule. The price is infinite for one that has no stop."""
    for index, leg in enumerate(legs):
        prices[index] = _stop_price_of(rules[index], leg) if is_option(leg.type) and leg.quantity < 0 else math.inf


@lean
def _stop_price_of(rule: RuleRecord, leg: TradeLeg) -> float:
    return leg_stop_price(rule, -leg.entry_quantity * leg.entry_price, -leg.quantity)


@lean
def _mark_at_stop(
    leg: TradeLeg, listing: Listing, stop_price: float, first_price: float, high: float, open_ratio: float
) -> None:
    """At the stop, or at the option's first price if that is worse, but never below its intrinsic value at the open.

    After a gap, the first price is often a stale order that somebody was quick to take. So the leg also notes what it
    would have cost by a harsher rule: its value at the underlying's open, or its high if that open is unknown.
    """
    price = first_price if first_price > stop_price else stop_price
    forward = open_ratio * (listing.final_price if listing.calendar_days == 0 else listing.forward)
    if forward > 0:
        side = side_of(leg.type)
        price = max(price, side * (forward - leg.strike))
        total_vol = leg.eve_vol * math.sqrt(listing.years + _SESSION_YEARS)
        value, _ = value_and_delta(side, forward, leg.strike, total_vol)
        harsher_price = max(price, value)
        leg.stop_fill = StopFill.ON_GAP if harsher_price > stop_price else StopFill.AT_STOP
    else:
        harsher_price = max(price, high)
        leg.stop_fill = StopFill.ON_GAP if price > stop_price else StopFill.OPEN_UNKNOWN
    leg.gap_loss = -leg.quantity * (harsher_price - price)
    mark_to(leg, price)
