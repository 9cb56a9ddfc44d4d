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
from pipelines.trading.backtest.verdict import judge

_SHARE_THAT_CHOOSES = 2 / 3  # of the days


@dataclass(frozen=True)
class Sweep:
    variants: int
    best: dict[str, Any]
    first_later_date: date  # The days before it chose the best.
    later_net_pnl: float
    later_net_pnl_low: float | None
    later_net_pnl_high: float | None
    later_chance_if_fair: float | None  # of the trades opened on those days
    has_edge: bool  # That interval is above 0, and that chance is under 2.5%.
    ranked: pd.DataFrame


@dataclass(frozen=True)
class Ranking:
    table: pd.DataFrame  # a row for each variant, the best first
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

    runs = [new_run(history, [plan]) for plan in plans]
    run_through(connection, history, runs, settings, keeps_pages=False)

    daily_pnl = np.array([run.net_pnl for run in runs])
    earlier = daily_pnl[:, first_day:first_later_day]
    later = daily_pnl[:, first_later_day:]
    table = pd.DataFrame([variant.shown for variant in variants]).assign(
        trades=[run.trade_count for run in runs],
        earlier_sharpe=np.array([sharpe_of(days) for days in earlier], dtype=float),
        earlier_net_pnl=earlier.sum(axis=1),
        later_sharpe=np.array([sharpe_of(days) for days in later], dtype=float),
        later_net_pnl=later.sum(axis=1),
    )
    table = table.sort_values("earlier_sharpe", ascending=False, kind="stable")
    best = int(table.index[0])
    return Ranking(
        table=table.reset_index(drop=True), best=variants[best], best_plan=plans[best], first_later_day=first_later_day
    )


def judge_best(ranking: Ranking, best: Finished) -> Sweep:
    later_pnl = best.run.net_pnl[ranking.first_later_day :]
    verdict = judge(best.run, best.outcome, best.history, later_pnl, ranking.first_later_day)
    return Sweep(
        variants=len(ranking.table),
        best=ranking.best.shown,
        first_later_date=best.history.dates[ranking.first_later_day].item(),
        later_net_pnl=float(later_pnl.sum()),
        later_net_pnl_low=verdict.low,
        later_net_pnl_high=verdict.high,
        later_chance_if_fair=verdict.chance_if_fair,
        has_edge=verdict.has_edge,
        ranked=ranking.table,
    )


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
