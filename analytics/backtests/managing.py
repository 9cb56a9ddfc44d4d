"""Changes to one leg of an open trade: a resting stop, and a roll."""

from typing import Any

from analytics.backtests.journal import clear, close_leg, record_fill
from analytics.backtests.opening import enter, take_up
from analytics.backtests.records import LEG_STOP, ROLL, Book, Journal, Plan
from analytics.numerics.jit import helper
from analytics.positions.contract import find_option, find_series
from analytics.positions.records import ACCEPTED, CALL, FUTURE, PUT, Market, Options
from analytics.positions.selection import choose_legs


@helper
def stop_legs(rule: Any, market: Market, options: Options, day: int, slot: int, book: Book, journal: Journal) -> None:
    """A sold option is bought back if the day's high reached its stop: at the stop, or at the open if that is worse."""
    trade = book.trades[slot]
    for leg in book.legs[slot]:
        if not (leg.type < FUTURE and leg.quantity < 0 and leg.row >= 0):
            continue
        row = find_option(options, market.series[leg.row], leg.type == CALL, leg.strike, leg.is_adjusted)
        received = -leg.entry_quantity * leg.entry_price
        stop = (received + rule.leg_stop * (1.0 if rule.leg_stop_is_in_rupees else received)) / -leg.quantity
        if row >= 0 and options.volume[row] > 0 and options.high[row] >= stop - 1e-9:
            price = options.open[row] if options.open[row] > stop else stop
            leg.earned += leg.quantity * (price - leg.price)
            book.pnl[day] += leg.quantity * (price - leg.price)
            leg.price, leg.volume, leg.open_interest = price, options.volume[row], options.open_interest[row]
            leg.is_expired = leg.is_modelled = False
            close_leg(trade, leg, LEG_STOP, market, day, book, journal)


@helper
def roll_legs(
    plan: Plan, market: Market, options: Options, underlying: int, day: int, slot: int, book: Book, journal: Journal
) -> None:
    """The close after a sold option's delta reached the limit, the legs of its type move to the strikes that the rule
    would choose now, in the same expiry. A roll waits while it cannot be made."""
    trade, legs = book.trades[slot], book.legs[slot]
    if trade.must_roll_calls:
        _roll(CALL, plan, market, options, underlying, day, slot, book, journal)
    if trade.must_roll_puts:
        _roll(PUT, plan, market, options, underlying, day, slot, book, journal)
    trade.must_roll_calls = trade.must_roll_puts = False
    for leg in legs:
        if leg.type < FUTURE and leg.quantity < 0 and 100 * abs(leg.delta) >= plan.rule[0].roll_delta:
            trade.must_roll_calls |= leg.type == CALL
            trade.must_roll_puts |= leg.type == PUT


@helper
def _roll(
    type: int,
    plan: Plan,
    market: Market,
    options: Options,
    underlying: int,
    day: int,
    slot: int,
    book: Book,
    journal: Journal,
) -> None:
    trade, legs, own = book.trades[slot], book.legs[slot], market.underlyings[underlying]
    row = find_series(market.series, own, trade.own)
    if (
        plan.cues[underlying].is_banned
        or choose_legs(plan.orders, market.series, options, own, row, book.choices) != ACCEPTED
    ):
        return
    for place, choice in enumerate(book.choices):
        clear(book.new_legs[place])
        if (
            legs[place].type == type
            and legs[place].row == choice.row
            and legs[place].strike != options.strike[choice.option]
            and not take_up(book.new_legs[place], type, place, choice, market, options, own)
        ):
            return
    for place in range(len(book.choices)):
        if book.new_legs[place].series >= 0:
            quantity = legs[place].quantity
            close_leg(trade, legs[place], ROLL, market, day, book, journal)
            legs[place] = book.new_legs[place]
            legs[place].quantity = quantity
            enter(trade, legs[place], day)
            record_fill(trade, legs[place], quantity, market, own, day, book, journal)
