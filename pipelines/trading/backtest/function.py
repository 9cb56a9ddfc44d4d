"""Runs a user's function in place of a rule. It sees one day at a time, and its orders fill at the next close."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from typing import Any

import pandas as pd

from analytics.backtests import records
from analytics.backtests.orders import begin_day, end_day, place
from analytics.backtests.records import Journal, Plan
from analytics.positions.records import Options
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.panel import panel
from pipelines.queries.reading import Connection, records_of
from pipelines.trading.backtest.day import Day, Facts, chain_of, held_legs
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.plan import NO_LIMIT, plan_of, ticket_of
from pipelines.trading.backtest.rule import OPTIONS, Rule
from pipelines.trading.backtest.running import Run, drive, new_run
from pipelines.trading.positions.selection.syntax import Order, parse_legs

OnDay = Callable[[Day], str | Iterable[str] | None]

CLOSE = "close"  # the order that closes all that is held in the symbol
_ROWS_AT_A_TIME = 2000
_MOST_LEGS = 32  # held at once, in one symbol
_ALSO_FOR_A_FUNCTION = ("first", "last", "expiry", "lots", "capital", "notional", "max_open", "lot_size")


def check_options(rule: Rule, grid: Any) -> None:
    usual = Rule(rule.symbols, rule.legs)
    given = [
        name for name in OPTIONS if name not in _ALSO_FOR_A_FUNCTION and getattr(rule, name) != getattr(usual, name)
    ]
    if given or grid:
        raise UsageError(
            f"{[*given, 'sweep'][0]}: a function decides for itself when to trade. Beside it, give only "
            f"{', '.join(_ALSO_FOR_A_FUNCTION)}."
        )


def run_function(connection: Connection, history: History, rule: Rule, on_day: OnDay, settings: Settings) -> Run:
    market, days, listed = history.market, history.days, history.listings.underlyings
    idle = plan_of(rule, [Order(1, "FUT")], None, history, settings)
    symbols, is_chosen, is_gap = listed.symbol.tolist(), listed.is_chosen.to_numpy(), listed.is_gap.to_numpy()
    dates, facts_of, pending = history.dates.tolist(), _facts_reader(connection, listed), dict[int, tuple[Plan, bool]]()

    @cache
    def plan_for(orders: tuple[str, ...], symbol: str) -> tuple[Plan, bool]:
        legs = parse_legs([each for each in orders if each.strip().lower() != CLOSE], symbol)
        if len(legs) > _MOST_LEGS:
            raise UsageError(f"That is over {_MOST_LEGS} legs at once.")
        written = ticket_of(rule, legs).as_records() if legs else idle.orders[:0]
        return idle._replace(orders=written), any(each.strip().lower() == CLOSE for each in orders)

    def by_function(run: Run, options: Options, span: tuple[int, int], journal: Journal) -> None:
        book = run.book
        for day in range(*span):
            today = days.priority[days.starts[day] : days.starts[day + 1]].tolist()
            begin_day(idle, market, options, days, day, book, journal)
            for row in today:
                if (order := pending.pop(row, None)) and not is_gap[row]:
                    place(order[0], market, options, row, day, order[1], book, journal)
            end_day(idle, market, days, day, book, journal)
            slots = {
                company: slot
                for slot, company in enumerate(book.trades["company"][: book.counts[records.OPEN_TRADES]].tolist())
            }
            for row in sorted(each for each in today if is_chosen[each]):
                own, slot = market.underlyings[row], slots.get(market.underlyings[row]["company"])
                held = (
                    []
                    if slot is None
                    else held_legs(
                        book.legs[slot], book.trades[slot]["lots"], market.series, market.ends, own["first"], day
                    )
                )
                chain = partial(
                    chain_of,
                    symbols[row],
                    dates[day],
                    float(own["spot"]),
                    market.series[own["first"] : own["stop"]],
                    options,
                )
                try:
                    if orders := _as_orders(on_day(Day(dates[day], symbols[row], held, partial(facts_of, row), chain))):
                        pending[int(own["following"])] = plan_for(orders, symbols[row])
                except Exception as error:
                    error.add_note(f"This was in {rule.legs}, for {symbols[row]} on {dates[day]}.")
                    raise

    run = new_run(history, idle, _MOST_LEGS)
    drive(connection, history, [run], by_function, NO_LIMIT, settings, keeps_trades=True)
    return run


def _as_orders(returned: Any) -> tuple[str, ...]:
    if returned is None:
        return ()
    orders = tuple(returned) if isinstance(returned, Iterable) and not isinstance(returned, str) else (returned,)
    if not all(isinstance(each, str) for each in orders):
        raise UsageError(
            f'The function returned {returned!r}. Return None, or orders such as ["-1CE16d/weekly"] or "{CLOSE}".'
        )
    return orders


def _facts_reader(connection: Connection, listed: pd.DataFrame) -> Callable[[int], Facts]:
    """They are read when a function first asks, and made into records some rows at a time."""

    @cache
    def table() -> pd.DataFrame:
        rows = panel(connection, None, listed.trade_date.min().date(), listed.trade_date.max().date())
        return listed[["trade_date", "symbol"]].merge(rows, how="left")

    @lru_cache(2)
    def block(number: int) -> list[dict[str, Any]]:
        return records_of(table()[number * _ROWS_AT_A_TIME : (number + 1) * _ROWS_AT_A_TIME])

    return lambda row: Facts(block(row // _ROWS_AT_A_TIME)[row % _ROWS_AT_A_TIME])
