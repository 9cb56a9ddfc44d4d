"""From a rule to all that is said of it."""

from dataclasses import replace
from datetime import date

import numpy as np

from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.function import OnDay, check_options, run_function
from pipelines.trading.backtest.grid import Grid, variants_of
from pipelines.trading.backtest.history import load_history, refuse_without_fair_prices
from pipelines.trading.backtest.outcome import outcome_of
from pipelines.trading.backtest.plan import plan_of, ticket_of
from pipelines.trading.backtest.provenance import provenance_of
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import run_plan
from pipelines.trading.backtest.signals import signals_of
from pipelines.trading.backtest.summary import Finished, summarise
from pipelines.trading.backtest.sweep import judge_best, rank_variants
from pipelines.trading.backtest.tables import equity_table, legs_table, months_table, trades_table
from pipelines.trading.backtest.warnings import about_size, about_the_data, about_the_result


def backtest(
    connection: Connection,
    rule: Rule,
    settings: Settings,
    *,
    grid: Grid | None = None,
    on_day: OnDay | None = None,
    is_simulated: bool = False,
) -> Backtest:
    """With a `grid`, it is of the best variant of the rule. With `on_day`, that function gives the orders."""
    # Whatever can be refused without reading the history is refused first.
    if on_day:
        check_options(rule, grid)
    variants = variants_of(rule, grid) if grid else []
    notes = [leg.note for leg in ticket_of(rule).legs if leg.note]
    refuse_without_fair_prices(connection)

    history = load_history(connection, rule, settings)
    first_day = int(history.dates.searchsorted(np.datetime64(rule.first or date.min)))
    ranking = None
    if variants:
        ranking = rank_variants(connection, variants, history, first_day, settings)
        rule = ranking.best.rule
        plan = ranking.best_plan
    else:
        plan = plan_of(rule, signals_of(connection, rule, history, settings), history, settings)

    if on_day:
        run = run_function(connection, history, rule, plan, on_day, settings)
    else:
        run = run_plan(connection, history, plan, settings)

    outcome = outcome_of(run)
    finished = Finished(
        rule=rule,
        history=history,
        signals=plan.signals,
        run=run,
        outcome=outcome,
        trades=trades_table(outcome, history),
        equity=equity_table(run, history, first_day),
    )
    summary = summarise(finished, settings)
    sweep = None
    if ranking is not None:  # The best of many is judged only on the days that did not choose it.
        sweep = judge_best(ranking, finished)
        summary = replace(summary, has_edge=sweep.has_edge)

    return Backtest(
        rule=rule,
        summary=summary,
        trades=finished.trades,
        legs=legs_table(outcome, history),
        equity=finished.equity,
        months=months_table(finished.equity),
        sweep=sweep,
        warnings=[
            *notes,
            *about_the_result(finished, summary),
            *about_size(summary, settings),
            *about_the_data(connection, finished, summary, settings),
        ],
        is_simulated=is_simulated,
        provenance=provenance_of(finished, settings),
    )
