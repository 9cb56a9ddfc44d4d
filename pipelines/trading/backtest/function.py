"""Runs a user's function in place of a rule. It sees one evening at a time, and its orders fill at the next close."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from analytics.backtests.context import Context
from analytics.backtests.loop import run_days
from analytics.backtests.orders import REQUEST
from analytics.positions.layout import Records
from analytics.positions.records import Refusal
from analytics.positions.specs import LEG_SPEC
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.batches import Batch
from pipelines.trading.backtest.day import Day
from pipelines.trading.backtest.evenings import Evenings
from pipelines.trading.backtest.grid import Grid
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.plan import Plan, ticket_of
from pipelines.trading.backtest.rule import OPTIONS, Rule, read_option
from pipelines.trading.backtest.rule_set import OF_THE_ACCOUNT, alone
from pipelines.trading.backtest.running import MOST_LEGS_OF_A_FUNCTION, Charge, Run, new_run, run_through
from pipelines.trading.positions.selection.syntax import parse_legs

OnDay = Callable[[Day], str | Iterable[str] | None]

CLOSE = "close"  # the order that closes all that is held in the symbol
_ALSO_FOR_A_FUNCTION = ("first", "last", "expiry", "lots", *OF_THE_ACCOUNT, "notional", "max_open", "lot_size")


class _Wanted(NamedTuple):
    """What the function returned for one symbol."""

    closes_first: bool
    specs: Records  # LegSpec


def check_options(rule: Rule, grid: Grid | None) -> None:
    unwanted = []
    for name in OPTIONS:
        if name not in _ALSO_FOR_A_FUNCTION and getattr(rule, name) != read_option(name, None):
            unwanted.append(name)
    if grid:
        unwanted.append("sweep")
    if unwanted:
        raise UsageError(
            f"{unwanted[0]}: a function decides for itself when to trade. Beside it, give only "
            f"{', '.join(_ALSO_FOR_A_FUNCTION)}."
        )


def run_function(
    connection: Connection, history: History, rule: Rule, plan: Plan, on_day: OnDay, settings: Settings
) -> Run:
    """The loop is stopped each evening, to show the function the day and to take what it asks for."""
    rule_set = alone(rule)
    run = new_run(history, [plan], rule_set)
    evenings = Evenings(connection, history)
    next_ids = history.market.underlyings["next_id"].tolist()
    is_gap = history.listings.underlyings.is_gap.to_dict()
    waiting: dict[int, _Wanted] = {}  # by the id of the underlying at whose close it is to be filled

    @cache
    def read(orders: tuple[str, ...], symbol: str) -> _Wanted:
        return _read_orders(orders, symbol, rule)

    def equity_on(day: int, charge: Charge) -> float:
        charge()  # That takes longer than the rest of a day, so it waits until a function asks.
        return (rule.capital or 0.0) + float(run.net_pnl[: day + 1].sum())

    def drive(context: Context, batch: Batch, charge: Charge) -> None:
        starts = history.sessions.starts
        for day in batch.days:
            due = {}
            for underlying_id in history.sessions.priority[starts[day] : starts[day + 1]].tolist():
                wanted = waiting.pop(underlying_id, None)
                if wanted is None:
                    continue
                if is_gap[underlying_id]:  # The order is too old.
                    context.account.refusals[0, Refusal.DAY_NOT_LOADED] += 1
                else:
                    due[underlying_id] = wanted
            run_days(_with_requests(context, due), day, day + 1)
            if rule_set.is_real:
                charge()

            for underlying_id, shown in evenings.of(day, context, partial(equity_on, day, charge)):
                try:
                    orders = _as_orders(on_day(shown))
                    if orders:
                        waiting[next_ids[underlying_id]] = read(orders, shown.symbol)
                except Exception as error:
                    error.add_note(f"This was in {rule.legs}, for {shown.symbol} on {shown.date}.")
                    raise

    run_through(connection, history, [run], settings, driver=drive)
    return run


def _as_orders(returned: Any) -> tuple[str, ...]:
    if returned is None:
        return ()
    is_several = isinstance(returned, Iterable) and not isinstance(returned, str)
    orders = tuple(returned) if is_several else (returned,)
    if not all(isinstance(order, str) for order in orders):
        raise UsageError(
            f'The function returned {returned!r}. Return None, or orders such as ["-1CE16d/weekly"] or "{CLOSE}".'
        )
    return orders


def _read_orders(orders: tuple[str, ...], symbol: str, rule: Rule) -> _Wanted:
    written = [order for order in orders if order.strip().lower() != CLOSE]
    legs = parse_legs(written, symbol)
    if len(legs) > MOST_LEGS_OF_A_FUNCTION:
        raise UsageError(f"That is over {MOST_LEGS_OF_A_FUNCTION} legs at once.")
    specs = ticket_of(rule, legs).specs() if legs else np.empty(0, LEG_SPEC)
    return _Wanted(closes_first=len(written) < len(orders), specs=specs)


def _with_requests(context: Context, due: dict[int, _Wanted]) -> Context:
    """The context for one day. The legs of its requests follow the rule's own in the table of specs."""
    first_spec = len(context.rules.specs)
    specs = np.empty(first_spec + sum(len(wanted.specs) for wanted in due.values()), LEG_SPEC)
    specs[:first_spec] = context.rules.specs

    requests = np.zeros(len(due), REQUEST)  # A function is its account's only rule, so its rule id is 0.
    for request, (underlying_id, wanted) in zip(requests, due.items(), strict=True):
        stop_spec = first_spec + len(wanted.specs)
        specs[first_spec:stop_spec] = wanted.specs
        request["underlying_id"] = underlying_id
        request["closes_first"] = wanted.closes_first
        request["first_spec"] = first_spec
        request["stop_spec"] = stop_spec
        first_spec = stop_spec
    return context._replace(requests=requests, rules=context.rules._replace(specs=specs))
