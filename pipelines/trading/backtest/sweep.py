"""Many variants of one rule. One is chosen on earlier days, and is judged only on later ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analytics.series.bootstrap import FEWEST_DAYS
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.grid import Variant
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.plan import member_plan
from pipelines.trading.backtest.rule_set import Member, RuleSet, alone
from pipelines.trading.backtest.running import Run, new_run, run_through
from pipelines.trading.backtest.signals import EntrySignals, signals_key, signals_of
from pipelines.trading.backtest.summary import sharpe_of
from pipelines.trading.backtest.verdict import Verdict, judge

_SHARE_THAT_CHOOSES = 2 / 3  # of the days, in a sweep without folds


@dataclass(frozen=True)
class Sweep:
    """With folds, `best` and `ranked` are those of the last fold, and the later days are those of all the folds."""

    variants: int  # Those that made the same trades count as one.
    best: dict[str, Any]
    first_later_date: date  # The days before it chose the best.
    later_net_pnl: float
    later_net_pnl_low: float | None
    later_net_pnl_high: float | None
    later_chance_if_fair: float | None  # of the trades opened on those days
    has_edge: bool  # as for a single rule, on those days
    ranked: pd.DataFrame
    folds: pd.DataFrame | None = None  # a row for each later period, with the variant that was chosen for it


@dataclass(frozen=True)
class Ranking:
    """The variants on the days before a later period."""

    table: pd.DataFrame  # a row for each variant, the best first
    repeats: int  # the variants that are left out of it, because another made the same trades
    best: Variant
    later_days: range


def rank_variants(
    connection: Connection,
    variants: list[Variant],
    history: History,
    days: range,
    folds: int | None,
    settings: Settings,
) -> list[Ranking]:
    """Run each variant on an account of its own. For each later period, rank them by Sharpe on all the days before."""
    periods = _later_periods(days, folds)
    runs = _runs_of(connection, variants, history, settings)
    run_through(connection, history, runs, settings)

    # Of variants that did alike the plainest comes first, so that no option is credited with what it did not do.
    options_set = pd.Series([sum(value not in (None, "none") for value in each.shown.values()) for each in variants])
    plainest_first = options_set.sort_values(kind="stable").index
    is_repeat = pd.Series([run.net_pnl.tobytes() for run in runs]).loc[plainest_first].duplicated()
    distinct = pd.DataFrame([variant.shown for variant in variants]).loc[plainest_first][~is_repeat]
    distinct_runs = [runs[index] for index in distinct.index]

    rankings = []
    for period in periods:
        earlier = slice(days.start, period.start)
        later = slice(period.start, period.stop)
        table = distinct.assign(
            trades=[run.trade_count for run in distinct_runs],
            earlier_sharpe=np.array([sharpe_of(run.excess_pnl[earlier]) for run in distinct_runs], dtype=float),
            earlier_net_pnl=[run.net_pnl[earlier].sum() for run in distinct_runs],
            later_sharpe=np.array([sharpe_of(run.excess_pnl[later]) for run in distinct_runs], dtype=float),
            later_net_pnl=[run.net_pnl[later].sum() for run in distinct_runs],
        ).sort_values("earlier_sharpe", ascending=False, kind="stable")
        ranking = Ranking(
            table=table.reset_index(drop=True),
            repeats=int(is_repeat.sum()),
            best=variants[int(table.index[0])],
            later_days=period,
        )
        rankings.append(ranking)
    return rankings


def walked_forward(rankings: list[Ranking], history: History) -> RuleSet:
    """One account, on which each period's choice enters during that period. A trade keeps the rule that opened it."""
    members = []
    for number, ranking in enumerate(rankings, start=1):
        first, last = history.dates[[ranking.later_days[0], ranking.later_days[-1]]].tolist()
        rule = replace(ranking.best.rule, first=first, last=ranking.best.rule.last if number == len(rankings) else last)
        members.append(Member(name=f"Fold {number}", rule=rule, delta=ranking.best.delta))
    return replace(alone(members[0].rule), members=members, takes_turns=True)


def judge_later_days(rankings: list[Ranking], finished: Finished) -> Verdict:
    first_later_day = rankings[0].later_days.start
    is_later = np.arange(len(finished.history.dates)) >= first_later_day
    return judge(finished.run, finished.outcome, finished.history, finished.is_judged & is_later, first_later_day)


def sweep_of(rankings: list[Ranking], finished: Finished, verdict: Verdict) -> Sweep:
    """The verdict is that of the later days."""
    first_later_day = rankings[0].later_days.start
    return Sweep(
        variants=len(rankings[-1].table),
        best=rankings[-1].best.shown,
        first_later_date=finished.history.dates[first_later_day].item(),
        later_net_pnl=float(finished.run.net_pnl[first_later_day:].sum()),
        later_net_pnl_low=verdict.low,
        later_net_pnl_high=verdict.high,
        later_chance_if_fair=verdict.chance_if_fair,
        has_edge=verdict.has_edge,
        ranked=rankings[-1].table,
        folds=_folds_table(rankings, finished) if finished.rule_set.takes_turns else None,
    )


def blind_choices(rankings: list[Ranking], history: History) -> Iterator[str]:
    """A warning for each later period whose variant was chosen on no evidence."""
    for ranking in rankings:
        if ranking.table.earlier_sharpe.isna().all():
            yield (
                f"No variant traded before {history.dates[ranking.later_days.start]}, so nothing could rank them. "
                "The choice that was made then is arbitrary. Start later with --from."
            )


def _later_periods(days: range, folds: int | None) -> list[range]:
    if folds is None:
        first_later_day = days.start + round(len(days) * _SHARE_THAT_CHOOSES)
        if days.stop - first_later_day < FEWEST_DAYS:
            raise NsevolError(f"A sweep keeps a third of the days to judge by, and needs {3 * FEWEST_DAYS}. Load more.")
        return [range(first_later_day, days.stop)]

    if len(days) < (folds + 1) * FEWEST_DAYS:
        raise NsevolError(
            f"--folds {folds} cuts the days into {folds + 1} periods of at least {FEWEST_DAYS}, and there are only "
            f"{len(days)} days. Give fewer folds, or load more."
        )
    bounds = [days.start + len(days) * part // (folds + 1) for part in range(1, folds + 2)]
    return [range(first, stop) for first, stop in pairwise(bounds)]


def _runs_of(connection: Connection, variants: list[Variant], history: History, settings: Settings) -> list[Run]:
    signals: dict[tuple[Any, ...], EntrySignals] = {}
    runs = []
    for variant in variants:
        key = signals_key(variant.rule)
        if key not in signals:
            signals[key] = signals_of(connection, variant.rule, history, settings)
        rule_set = alone(variant.rule, variant.delta)
        plan = member_plan(rule_set.members[0], signals[key], history, settings)
        runs.append(new_run(history, [plan], rule_set, keeps_pages=False))
    return runs


def _folds_table(rankings: list[Ranking], finished: Finished) -> pd.DataFrame:
    dates = finished.history.dates.astype("M8[s]")
    rows = []
    for rule_id, ranking in enumerate(rankings):
        days = ranking.later_days
        row = {
            "first": dates[days[0]],
            "last": dates[days[-1]],
            **ranking.best.shown,
            "earlier_sharpe": ranking.table.earlier_sharpe[0],
            "trades": int((finished.outcome.trades["rule_id"] == rule_id).sum()),
            "net_pnl": finished.run.net_pnl[days.start : days.stop].sum(),
        }
        rows.append(row)
    return pd.DataFrame(rows)
