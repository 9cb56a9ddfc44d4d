"""From rules to all that is said of them."""

from dataclasses import replace

from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.by_rule import correlations_of, rules_table
from pipelines.trading.backtest.doubts import doubts_about
from pipelines.trading.backtest.finished import finished_of
from pipelines.trading.backtest.function import OnDay, check_options, run_function
from pipelines.trading.backtest.grid import Grid, swept_values, variants_of
from pipelines.trading.backtest.grouping import check_grouping, groups_table
from pipelines.trading.backtest.history import History, load_history, refuse_without_fair_prices
from pipelines.trading.backtest.notes import notes_on
from pipelines.trading.backtest.plan import Plan, member_plan, plans_of, ticket_of
from pipelines.trading.backtest.provenance import provenance_of
from pipelines.trading.backtest.result import Backtest
from pipelines.trading.backtest.rule_set import RuleSet, alone
from pipelines.trading.backtest.running import Run, new_run, run_through
from pipelines.trading.backtest.since_start import since_start
from pipelines.trading.backtest.summary import summarise
from pipelines.trading.backtest.sweep import blind_choices, judge_later_days, rank_variants, sweep_of, walked_forward
from pipelines.trading.backtest.tables import legs_table, months_table
from pipelines.trading.backtest.verdict import judge


def backtest(
    connection: Connection,
    rule_set: RuleSet,
    settings: Settings,
    *,
    grid: Grid | None = None,
    folds: int | None = None,
    by: str | None = None,
    on_day: OnDay | None = None,
    is_simulated: bool = False,
) -> Backtest:
    """A `grid` of variants, and a function `on_day` that gives the orders, are for a set of one rule."""
    # Whatever can be refused without reading the history is refused first.
    asked = [member.rule for member in rule_set.members]
    if on_day:
        check_options(asked[0], grid)
    if folds and not grid:
        raise UsageError("--folds walks a sweep forward. Give --sweep too.")
    variants = variants_of(asked[0], grid) if grid else []
    rules_by_legs = {rule.legs: rule for rule in [variant.rule for variant in variants] or asked}
    merges = [leg.note for rule in rules_by_legs.values() for leg in ticket_of(rule).legs if leg.note]
    refuse_without_fair_prices(connection)
    if by is not None:
        check_grouping(connection, by)

    history = load_history(connection, asked, settings)
    rankings = []
    if variants:
        days = range(history.day_of(rule_set.first), len(history.dates))
        rankings = rank_variants(connection, variants, history, days, folds, settings)
        best = rankings[0].best
        rule_set = walked_forward(rankings, history) if folds else alone(best.rule, best.delta)
    plans = plans_of(connection, rule_set, history, settings)

    leaving_early = None
    from_start = None
    if on_day:
        run = run_function(connection, history, asked[0], plans[0], on_day, settings)
    else:
        run = new_run(history, plans, rule_set)
        leaving_early = _run_leaving_early(rule_set, plans[0], history, settings)
        from_start = _run_from_start(connection, rule_set, history, settings)
        run_through(connection, history, [each for each in (run, leaving_early, from_start) if each], settings)

    finished = finished_of(rule_set, plans, run, history)
    verdict = judge(run, finished.outcome, history, finished.is_judged)
    summary = summarise(finished, verdict, settings)
    sweep = None
    if rankings:
        # The best of many is judged only on the days that did not choose it. A walk forward has traded on no others.
        if not rule_set.takes_turns:
            verdict = judge_later_days(rankings, finished)
        sweep = sweep_of(rankings, finished, verdict)
        summary = replace(summary, has_edge=sweep.has_edge)
    since = None
    if from_start and rule_set.start:
        since = since_start(from_start, rule_set, history, rule_set.start, from_start.trade_count)

    doubts = [*merges, *blind_choices(rankings, history), *doubts_about(connection, finished, summary, settings)]
    notes = list(notes_on(finished, summary, leaving_early, rankings[0].repeats if rankings else 0, settings))
    return Backtest(
        rule=rule_set.as_one_rule,
        summary=summary,
        trades=finished.trades,
        legs=legs_table(finished.outcome, history),
        equity=finished.equity,
        months=months_table(finished.equity),
        sweep=sweep,
        warnings=doubts + notes,
        is_simulated=is_simulated,
        provenance=provenance_of(finished, settings),
        rules=rules_table(finished),
        correlations=correlations_of(finished),
        groups=None if by is None else groups_table(connection, by, finished),
        since_start=since,
        _rule_set=rule_set,
        _swept=swept_values(grid) if grid else {},
        _grouped_by=by,
        _judged=verdict,
        _doubts=doubts,
    )


def _run_leaving_early(rule_set: RuleSet, plan: Plan, history: History, settings: Settings) -> Run | None:
    """A single rule with --exit 1, if it holds to the expiry. Only a run can tell whether to advise that."""
    member = rule_set.members[0]
    if len(rule_set.members) > 1 or member.rule.exit or member.rule.enter == 1:
        return None
    early = member_plan(replace(member, rule=replace(member.rule, exit=1)), plan.signals, history, settings)
    early.record["follows_margin"] = rule_set.capital is not None
    return new_run(history, [early], rule_set, keeps_pages=False)


def _run_from_start(connection: Connection, rule_set: RuleSet, history: History, settings: Settings) -> Run | None:
    """The account that `orders` follows, if the history holds the whole of it so far."""
    start = rule_set.start
    if start is None or not (rule_set.first or start) <= start <= history.dates[-1].item():
        return None
    followed = rule_set.starting_on(start)
    return new_run(history, plans_of(connection, followed, history, settings), followed, keeps_pages=False)
