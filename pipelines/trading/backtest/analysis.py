"""From a rule to all that is said of it."""

from dataclasses import replace
from datetime import date

import numpy as np

from pipelines.common.settings import Settings
from pipelines.queries.companies import last_company_under
from pipelines.queries.reading import Connection
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.backtest.function import OnDay, check_options, run_function
from pipelines.trading.backtest.history import load_history
from pipelines.trading.backtest.plan import plan_of, ticket_of
from pipelines.trading.backtest.provenance import provenance_of
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.rule import Rule, check
from pipelines.trading.backtest.running import run_all
from pipelines.trading.backtest.summary import summarise
from pipelines.trading.backtest.sweep import Grid, first_later_day, judged, rank, variants_of
from pipelines.trading.backtest.tables import equity_of, months_of, trades_and_legs
from pipelines.trading.backtest.warnings import about_size, about_the_data, about_the_result
from pipelines.trading.positions.selection.syntax import parse_legs


def backtest(
    connection: Connection,
    rule: Rule,
    grid: Grid | None,
    settings: Settings,
    on_day: OnDay | None = None,
    *,
    is_simulated: bool = False,
) -> Backtest:
    check(rule)
    if on_day:
        check_options(rule, grid)
    orders = [] if on_day else ticket_of(rule, parse_legs([rule.legs], rule.symbols)).orders
    variants = variants_of(rule, grid or {})
    history = load_history(connection, companies_of(connection, rule), rule, settings)
    first_day = int(history.dates.searchsorted(np.datetime64(rule.first or date.min)))
    best, sweep = 0, None
    if on_day:
        run = run_function(connection, history, rule, on_day, settings)
    else:
        plans = [plan_of(each.rule, orders, each.values.get("delta"), history, settings) for each in variants]
        if grid:
            split = first_later_day(len(history.dates), first_day)
            ranked = rank(variants, run_all(connection, history, plans, settings, keeps_trades=False), first_day, split)
            best = int(ranked.index[0])
        [run] = run_all(connection, history, [plans[best]], settings, keeps_trades=True)
    trades, legs = trades_and_legs(run, history)
    equity = equity_of(run, history, first_day)
    rule = variants[best].rule
    summary = summarise(run, history, trades, equity, rule)
    if grid:  # The best of many is judged only on the days that did not choose it.
        sweep = judged(ranked, variants[best], run, history, split)
        summary = replace(summary, has_edge=sweep.has_edge)
    warnings = [
        *filter(None, (order.note for order in orders)),
        *about_the_result(rule, summary, trades, equity),
        *about_size(summary, settings),
        *about_the_data(connection, rule, run, history, summary, settings),
    ]
    provenance = provenance_of(run, history, settings)
    return Backtest(rule, summary, trades, legs, equity, months_of(equity), sweep, warnings, is_simulated, provenance)


def companies_of(connection: Connection, rule: Rule) -> list[str] | None:
    if rule.symbols in ("all", "stocks"):
        return None
    symbols = [listed_symbol(connection, symbol, None) for symbol in rule.symbols.split(",")]
    return sorted({last_company_under(connection, symbol) for symbol in symbols})
