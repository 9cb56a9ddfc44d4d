"""Many variants of one rule, ranked on the earlier days, with the best one judged on the later ones."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.series.bootstrap import FEWEST_DAYS
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.grid import Variant
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.plan import Plan, at_delta, plan_of
from pipelines.trading.backtest.running import new_run, run_through
from pipelines.trading.backtest.signals import EntrySignals, signals_key, signals_of
from pipelines.trading.backtest.summary import Finished, sharpe_of
from pipelines.trading.backtest.verdict import Verdict, judge

_SHARE_THAT_CHOOSES = 2 / 3  # of the days


@dataclass(frozen=True)
class Sweep:
    variants: int  # Those that made the same trades count as one.
    best: dict[str, Any]
    first_later_date: date  # The days before it chose the best.
    later_net_pnl: float
    later_net_pnl_low: float | None
    later_net_pnl_high: float | None
    later_chance_if_fair: float | None  # of the trades opened on those days
    has_edge: bool  # as for a single rule, on those days
    ranked: pd.DataFrame


@dataclass(frozen=True)
class Ranking:
    table: pd.DataFrame  # a row for each variant, the best first
    repeats: int  # the variants that are left out of it, because another made the same trades
    best: Variant
    best_plan: Plan
    first_later_day: int


def rank_variants(
    connection: Connection, variants: list[Variant], history: History, first_day: int, settings: Settings
) -> Ranking:
    """Run each variant on an account of its own, and rank them by their Sharpe ratios on the earlier days."""
    plans = _plans_of(connection, variants, history, settings)
    day_count = len(history.dates)
    first_later_day = first_day + round((day_count - first_day) * _SHARE_THAT_CHOOSES)
    if day_count - first_later_day < FEWEST_DAYS:
        raise NsevolError(f"A sweep keeps a third of the days to judge by, and needs {3 * FEWEST_DAYS}. Load more.")

    runs = [new_run(history, [plan], keeps_pages=False) for plan in plans]
    run_through(connection, history, runs, settings)

    earlier = slice(first_day, first_later_day)
    later = slice(first_later_day, None)
    table = pd.DataFrame([variant.shown for variant in variants]).assign(
        trades=[run.trade_count for run in runs],
        earlier_sharpe=np.array([sharpe_of(run.excess_pnl[earlier]) for run in runs], dtype=float),
        earlier_net_pnl=[run.net_pnl[earlier].sum() for run in runs],
        later_sharpe=np.array([sharpe_of(run.excess_pnl[later]) for run in runs], dtype=float),
        later_net_pnl=[run.net_pnl[later].sum() for run in runs],
    )

    # Of variants that did alike the plainest comes first, so that no option is credited with what it did not do.
    options_set = pd.Series([sum(value not in (None, "none") for value in each.shown.values()) for each in variants])
    plainest_first = options_set.sort_values(kind="stable").index
    is_repeat = pd.Series([run.net_pnl.tobytes() for run in runs]).loc[plainest_first].duplicated()
    table = table.loc[plainest_first][~is_repeat].sort_values("earlier_sharpe", ascending=False, kind="stable")

    best = int(table.index[0])
    return Ranking(
        table=table.reset_index(drop=True),
        repeats=int(is_repeat.sum()),
        best=variants[best],
        best_plan=plans[best],
        first_later_day=first_later_day,
    )


def judge_best(ranking: Ranking, best: Finished) -> tuple[Sweep, Verdict]:
    is_later = np.arange(len(best.history.dates)) >= ranking.first_later_day
    verdict = judge(best.run, best.outcome, best.history, is_later, ranking.first_later_day)
    sweep = Sweep(
        variants=len(ranking.table),
        best=ranking.best.shown,
        first_later_date=best.history.dates[ranking.first_later_day].item(),
        later_net_pnl=float(best.run.net_pnl[is_later].sum()),
        later_net_pnl_low=verdict.low,
        later_net_pnl_high=verdict.high,
        later_chance_if_fair=verdict.chance_if_fair,
        has_edge=verdict.has_edge,
        ranked=ranking.table,
    )
    return sweep, verdict


def _plans_of(connection: Connection, variants: list[Variant], history: History, settings: Settings) -> list[Plan]:
    signals: dict[tuple[Any, ...], EntrySignals] = {}
    plans = []
    for variant in variants:
        key = signals_key(variant.rule)
        if key not in signals:
            signals[key] = signals_of(connection, variant.rule, history, settings)
        plan = plan_of(variant.rule, signals[key], history, settings)
        if variant.delta is not None:
            plan = replace(plan, specs=at_delta(plan.specs, variant.delta))
        plans.append(plan)
    return plans
