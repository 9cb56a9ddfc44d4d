"""The steps of a day when the orders come from outside. A company's trade lasts until nothing is held in it."""

import math
from typing import Any

from analytics.backtests.holding import end_the_day, has_ended, is_flat, mark
from analytics.backtests.journal import clear, close_leg, close_trade, record_fill, retire
from analytics.backtests.opening import enter, open_trade, take_up
from analytics.backtests.records import (
    BANNED,
    DEMERGER,
    EXPIRY,
    NO_DATA,
    NO_MARKET_PRICE,
    OPEN_TRADES,
    ORDER,
    OVER_VOLUME,
    TOO_LITTLE_CAPITAL,
    TOO_MANY_OPEN,
    Book,
    Days,
    Journal,
    Plan,
)
from analytics.numerics.jit import helper, kernel
from analytics.positions.ledger import NO_SHARES, lots_of_volume, margin_of, revalue
from analytics.positions.records import ACCEPTED, FUTURE, PUT, SHARES, Market, Options, Records
from analytics.positions.selection import choose_legs, series_for


@kernel
def begin_day(plan: Plan, market: Market, options: Options, days: Days, day: int, book: Book, journal: Journal) -> None:
    """Mark every trade, and settle or deliver what has expired."""
    for slot in range(book.counts[OPEN_TRADES] - 1, -1, -1):
        trade, legs, underlying = book.trades[slot], book.legs[slot], _row_today(book.trades[slot], market, days, day)
        mark(slot, market, options, underlying, day, days.dates[day], book)
        ending = EXPIRY
        for leg in legs:
            if leg.series >= 0 and leg.type != SHARES and has_ended(leg.series, market, underlying, days.dates[day]):
                shares, series = _delivered(leg) * plan.cues[trade.underlying].is_delivered, leg.series
                ending = ending if leg.is_expired else NO_DATA
                close_leg(trade, leg, EXPIRY if leg.is_expired else NO_DATA, market, day, book, journal)
                if shares != 0:
                    _deliver(shares, series, leg, market, options, day, slot, book, journal)
        is_demerger = underlying >= 0 and market.underlyings[underlying].is_demerger
        if is_demerger or is_flat(legs):
            trade.exit = DEMERGER if is_demerger else ending
            close_trade(slot, market, day, book, journal)


@kernel
def place(
    plan: Plan,
    market: Market,
    options: Options,
    underlying: int,
    day: int,
    closes_first: bool,
    book: Book,
    journal: Journal,
) -> None:
    """Fill the plan's orders at this close, all of them or none."""
    own, slot = market.underlyings[underlying], -1
    for each in range(book.counts[OPEN_TRADES]):
        slot = each if book.trades[each].company == own.company else slot
    row = series_for(plan.own[0], market.series, own)
    if slot >= 0 and not closes_first and len(plan.orders):
        refusal = _amend(plan, market, options, underlying, row, day, slot, book, journal)
        if refusal != ACCEPTED:
            book.refusals[refusal] += 1
    if slot >= 0 and (closes_first or is_flat(book.legs[slot])):
        book.trades[slot].exit = ORDER
        close_trade(slot, market, day, book, journal)
    if (slot < 0 or closes_first) and len(plan.orders):
        book.tied_up[day] = _tied_up(book)
        open_trade(plan, market, options, underlying, row, day, book, journal)


@kernel
def end_day(plan: Plan, market: Market, days: Days, day: int, book: Book, journal: Journal) -> None:
    book.tied_up[day], book.open_trades[day] = 0.0, book.counts[OPEN_TRADES]
    for slot in range(book.counts[OPEN_TRADES]):
        end_the_day(plan.rule[0], market, _row_today(book.trades[slot], market, days, day), day, slot, book, journal)


@helper
def _row_today(trade: Any, market: Market, days: Days, day: int) -> int:
    row = trade.underlying if trade.underlying >= days.starts[day] else market.underlyings[trade.underlying].following
    return int(row) if days.starts[day] <= row < days.starts[day + 1] else -1


@helper
def _tied_up(book: Book) -> float:
    total = 0.0
    for trade in book.trades[: book.counts[OPEN_TRADES]]:
        total += trade.margin + max(trade.debit, 0.0)
    return total


@helper
def _delivered(leg: Any) -> float:
    """The shares that an expired contract brings, if its kind settles by delivery."""
    return float(leg.quantity * (-1 if leg.type == PUT else 1) * (leg.is_expired and leg.price > 0))


@helper
def _deliver(
    shares: float,
    series: int,
    free: Any,
    market: Market,
    options: Options,
    day: int,
    slot: int,
    book: Book,
    journal: Journal,
) -> None:
    """At the final price, since the contract has earned the rest. Shares that are owed and not held are bought in."""
    trade, final_price = book.trades[slot], market.ends[series].final_price
    own = market.underlyings[trade.underlying]
    if shares > 0:
        free.type, free.series, free.entry_row, free.place = SHARES, series, own.first, 0
        free.quantity, free.price = shares, final_price
        enter(trade, free, day)
        revalue(free, own, market.series, options)
        book.pnl[day] += free.earned
        return
    for leg in book.legs[slot]:
        if leg.type == SHARES and leg.quantity > 0 and shares < -NO_SHARES:
            part = _split_off(leg, min(leg.quantity, -shares), free)
            shares, gain = shares + part.quantity, part.quantity * (final_price - part.price)
            part.earned, part.price = part.earned + gain, final_price
            book.pnl[day] += gain
            retire(trade, part, EXPIRY, day, book, journal)


@helper
def _split_off(leg: Any, quantity: float, spare: Any) -> Any:
    """The leg itself if that is all of it; or else `spare`, made into so much of it."""
    if abs(leg.quantity - quantity) <= NO_SHARES:
        return leg
    share = quantity / leg.quantity
    spare.type = leg.type
    spare.series = leg.series
    spare.row = leg.row
    spare.entry_row = leg.entry_row
    spare.place = leg.place
    spare.strike, spare.price, spare.vol, spare.delta = leg.strike, leg.price, leg.vol, leg.delta
    spare.volume, spare.open_interest, spare.is_modelled = leg.volume, leg.open_interest, leg.is_modelled
    spare.entry_strike = leg.entry_strike
    spare.entry_price = leg.entry_price
    spare.entry_vol = leg.entry_vol
    spare.entry_day = leg.entry_day
    spare.quantity, spare.entry_quantity = quantity, share * leg.entry_quantity
    spare.earned, spare.dividends = share * leg.earned, share * leg.dividends
    leg.quantity, leg.entry_quantity = leg.quantity - quantity, leg.entry_quantity - spare.entry_quantity
    leg.earned, leg.dividends = leg.earned - spare.earned, leg.dividends - spare.dividends
    return spare


@helper
def _is_opposite(held: Any, new: Any) -> bool:
    is_same = held.type == new.type and (held.type == SHARES or held.series == new.series)
    return bool(is_same and (held.type >= FUTURE or held.strike == new.strike) and held.quantity * new.quantity < 0)


@helper
def _amend(
    plan: Plan,
    market: Market,
    options: Options,
    underlying: int,
    row: int,
    day: int,
    slot: int,
    book: Book,
    journal: Journal,
) -> int:
    """An order that closes a leg may fill at a model's price. One that opens a leg must pass as an entry does."""
    trade, legs, own, count = book.trades[slot], book.legs[slot], market.underlyings[underlying], len(plan.orders)
    refusal = choose_legs(plan.orders, market.series, options, own, row, book.choices[:count])
    if refusal == ACCEPTED:
        refusal = _prepare(plan, market, options, underlying, slot, book)
    if refusal != ACCEPTED:
        return refusal
    for new in book.new_legs[:count]:
        for held in legs:
            if _is_opposite(held, new):
                part = _split_off(
                    held, math.copysign(min(abs(held.quantity), abs(new.quantity)), held.quantity), legs[-1]
                )
                new.quantity += part.quantity
                close_leg(trade, part, ORDER, market, day, book, journal)
        for free in range(len(legs) - 1):
            if legs[free].series < 0 and abs(new.quantity) > NO_SHARES:
                legs[free] = new
                enter(trade, legs[free], day)
                record_fill(trade, new, new.quantity, market, own, day, book, journal)
                break
    margin = margin_of(legs, market, underlying, book.margin_table)
    trade.margin = trade.margin if math.isnan(margin) else margin
    return ACCEPTED


@helper
def _prepare(plan: Plan, market: Market, options: Options, underlying: int, slot: int, book: Book) -> int:
    """Fill `book.new_legs`, and see whether what they add to the trade may be opened."""
    rule, trade, legs, count = plan.rule[0], book.trades[slot], book.legs[slot], len(plan.orders)
    new_legs, free, debit, is_adding, is_over_volume = book.new_legs[:count], 0, trade.debit, False, False
    for leg in legs[:-1]:
        free += leg.series < 0
    for each, new in enumerate(new_legs):
        clear(new)
        is_market = take_up(
            new, plan.orders[each].type, each, book.choices[each], market, options, market.underlyings[underlying]
        )
        new.quantity, closed = new.quantity * trade.lots, 0.0
        for held in legs:
            if _is_opposite(held, new):
                closed, new.vol, new.price = closed + abs(held.quantity), held.vol, held.price
        debit += new.quantity * new.price * (new.type != FUTURE)
        if abs(new.quantity) > closed + NO_SHARES:
            if plan.cues[underlying].is_banned and new.type != SHARES:
                return BANNED
            if not is_market:
                return NO_MARKET_PRICE
            is_adding, free = True, free - 1
            most = lots_of_volume(new_legs[each : each + 1], market, rule.max_volume_share * trade.lots)
            is_over_volume |= most < trade.lots
    if free < 0:
        return TOO_MANY_OPEN
    if is_adding and rule.capital > 0:
        others = _tied_up(book) - trade.margin - max(trade.debit, 0.0)
        if others + _margin_with(legs, new_legs, market, underlying, book) + max(debit, 0.0) > rule.capital:
            return TOO_LITTLE_CAPITAL
    if is_over_volume and (rule.capital > 0 or rule.notional > 0):
        return OVER_VOLUME
    trade.lots_of_volume = min(trade.lots_of_volume, trade.lots - 1) if is_over_volume else trade.lots_of_volume
    return ACCEPTED


@helper
def _margin_with(legs: Records, new_legs: Records, market: Market, underlying: int, book: Book) -> float:
    for each in range(len(legs)):
        book.new_legs[len(new_legs) + each] = legs[each]
    return margin_of(book.new_legs[: len(new_legs) + len(legs)], market, underlying, book.margin_table)
