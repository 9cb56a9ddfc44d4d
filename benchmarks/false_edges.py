"""How often a backtest's verdict claims an edge where there is none: python -m benchmarks.false_edges [RUNS]

Each run draws a history of weekly options from a model in which they are priced exactly, and takes each rule through
the backtester's own loop and verdict. Costs are left out, since they would hide false edges.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks.fair_histories import FairHistory, draw_history
from benchmarks.fair_models import model_of
from pipelines.common.settings import Settings
from pipelines.trading.backtest.outcome import outcome_of
from pipelines.trading.backtest.plan import plan_of
from pipelines.trading.backtest.rule import read_rule
from pipelines.trading.backtest.running import Run, advance, new_run
from pipelines.trading.backtest.summary import sharpe_of
from pipelines.trading.backtest.verdict import interval, judge

Variant = tuple[str, dict[str, Any]]  # legs and options

# A rule of several variants is a sweep.
RULES: dict[str, list[Variant]] = {
    "-PE5d": [("-PE5d", {})],
    "-PE10d": [("-PE10d", {})],
    "5-delta strangle": [("short-strangle:5d", {})],
    "16-delta strangle": [("short-strangle:16d", {})],
    "+PE10d -2PE5d": [("+PE10d -2PE5d", {})],
    "straddle": [("short-straddle", {})],
    "-PE10d, stop": [("-PE10d", {"stop": "100%"})],
    "strangle, stop and target": [("short-strangle:10d", {"stop": "200%", "target": "50%"})],
    "-PE10d, leg stop": [("-PE10d", {"leg_stop": "100%"})],
    "straddle, a day, leg stop": [("short-straddle", {"leg_stop": "25%", "days": 1, "enter": None})],
    "-PE5d, hedge": [("-PE5d", {"hedge": True, "lots": 50})],
    "straddle, hedge": [("short-straddle", {"hedge": True, "lots": 20})],
    "straddle, hedge, left early": [("short-straddle", {"hedge": True, "lots": 20, "exit": 2})],
    "strangle, roll": [("short-strangle:10d", {"roll_delta": 30})],
    "sweep": [(f"short-strangle:{delta}d", {"stop": stop}) for delta in (5, 10, 16) for stop in ("100%", None)],
}
_WITH_A_PREMIUM = ("5-delta strangle", "16-delta strangle", "straddle", "straddle, hedge")
_MODELS = ("lognormal", "jumps", "stochastic vol")
_SETTINGS = Settings()


def run_without_costs(fair: FairHistory, legs: str, options: dict[str, Any]) -> Run:
    rule = read_rule("INDEX", legs, {"enter": 5} | options)
    plan = plan_of(rule, fair.signals, fair.history, _SETTINGS)
    plan.record["follows_margin"] = False
    run = new_run(fair.history, [plan])
    advance(run, fair.batch, fair.history, _SETTINGS)
    run.account.days["charges"] = 0
    run.account.days["slippage"] = 0
    return run


def passes(fair: FairHistory, variants: list[Variant]) -> tuple[bool, bool]:
    """Whether the interval is above zero, and whether an edge is claimed."""
    runs = [run_without_costs(fair, legs, options) for legs, options in variants]
    days = np.arange(len(fair.history.dates))
    first_day = round(len(days) * 2 / 3) if len(runs) > 1 else 0
    best = max(runs, key=lambda run: sharpe_of(run.net_pnl[:first_day]) or 0)

    low, _ = interval(best, best.net_pnl[first_day:])
    if low is None or low <= 0:  # The costly test matters only where the interval is above zero.
        return False, False
    return True, judge(best, outcome_of(best), fair.history, days >= first_day, first_day).has_edge


def trial(model: str, weeks: int, names: tuple[str, ...], richness: float, seed: int) -> list[tuple[bool, bool]]:
    """For each of the named rules, on one history. Its options are priced at `richness` times the true vol."""
    random = np.random.default_rng([seed, weeks])
    fair = draw_history(model_of(model), model_of(model, richness), weeks, random)
    return [passes(fair, RULES[name]) for name in names]


def main(runs: int) -> None:
    with ProcessPoolExecutor() as pool:

        def shares(model: str, weeks: int, names: tuple[str, ...], richness: float, count: int) -> Any:
            trials = pool.map(partial(trial, model, weeks, names, richness), range(count), chunksize=10)
            return np.mean(list(trials), axis=0)

        for model in _MODELS[1:]:
            print(f"With {model}: the share of {runs} runs that claim an edge, and that pass the interval alone")
            by_length = [shares(model, weeks, tuple(RULES), 1.0, runs) for weeks in (52, 130, 260)]
            print(f"{'':28}{'52 weeks':>16}{'130 weeks':>16}{'260 weeks':>16}")
            for name, cells in zip(RULES, np.stack(by_length, axis=1), strict=True):
                print(f"{name:28}" + "".join(f"{edge:9.1%}{above:7.1%}" for above, edge in cells), flush=True)

        print(f"Sold at 1.25 times the true vol for 260 weeks: the share of {runs // 4} runs that find the edge")
        for model in _MODELS:
            found = shares(model, 260, _WITH_A_PREMIUM, 1.25, runs // 4)[:, 1]
            cells = (f"{name} {share:.0%}" for name, share in zip(_WITH_A_PREMIUM, found, strict=True))
            print(f"{model}: {'; '.join(cells)}", flush=True)


if __name__ == "__main__":
    main(int(next(iter(sys.argv[1:]), 1000)))
