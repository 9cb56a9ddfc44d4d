"""From a rule to all that is said of it."""

from dataclasses import replace
from datetime import date

import numpy as np

from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.doubts import doubts_about
from pipelines.trading.backtest.function import OnDay, check_options, run_function
from pipelines.trading.backtest.grid import Grid, variants_of
from pipelines.trading.backtest.history import History, load_history, refuse_without_fair_prices
from pipelines.trading.backtest.notes import notes_on
from pipelines.trading.backtest.outcome import outcome_of
from pipelines.trading.backtest.plan import Plan, at_delta, plan_of, ticket_of
from pipelines.trading.backtest.provenance import provenance_of
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.running import Run, new_run, run_through
from pipelines.trading.backtest.signals import signals_of
from pipelines.trading.backtest.summary import Finished, judged_days, summarise
from pipelines.trading.backtest.sweep import Ranking, judge_best, rank_variants
from pipelines.trading.backtest.tables import equity_table, legs_table, months_table, trades_table
from pipelines.trading.backtest.verdict import judge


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
    merges = [leg.note for leg in ticket_of(rule).legs if leg.note]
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

    leaving_early = None
    if on_day:
        run = run_function(connection, history, rule, plan, on_day, settings)
    else:
        run = new_run(history, [plan])
        leaving_early = _run_leaving_early(rule, plan, history, ranking, settings)
        run_through(connection, history, [run, leaving_early] if leaving_early else [run], settings)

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
    verdict = judge(run, outcome, history, judged_days(finished))
    summary = summarise(finished, verdict, settings)
    sweep = None
    if ranking is not None:  # The best of many is judged only on the days that did not choose it.
        sweep, verdict = judge_best(ranking, finished)
        summary = replace(summary, has_edge=sweep.has_edge)

    doubts = [*merges, *doubts_about(connection, finished, summary, settings)]
    notes = list(notes_on(finished, summary, leaving_early, ranking.repeats if ranking else 0, settings))
    return Backtest(
        rule=rule,
        summary=summary,
        trades=finished.trades,
        legs=legs_table(outcome, history),
        equity=finished.equity,
        months=months_table(finished.equity),
        sweep=sweep,
        warnings=doubts + notes,
        is_simulated=is_simulated,
        provenance=provenance_of(finished, settings),
        _judged=verdict,
        _doubts=doubts,
    )


def _run_leaving_early(
    rule: Rule, plan: Plan, history: History, ranking: Ranking | None, settings: Settings
) -> Run | None:
    """The same rule with --exit 1, if it holds to the expiry. Only a run can tell whether to advise that."""
    if rule.exit or rule.enter == 1:
        return None
    early = plan_of(replace(rule, exit=1), plan.signals, history, settings)
    if ranking is not None and ranking.best.delta is not None:
        early = replace(early, specs=at_delta(early.specs, ranking.best.delta))
    early.record["follows_margin"] = rule.capital is not None
    return new_run(history, [early], keeps_pages=False)
