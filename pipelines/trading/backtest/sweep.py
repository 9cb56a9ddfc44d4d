"""Many variants of one rule, ranked on the earlier days, with the best one judged on the later ones."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.backtests import records
from analytics.series.bootstrap import FEWEST_DAYS
from pipelines.common.errors import NsevolError, UsageError
from pipelines.queries.frames import DailyValues, is_frame
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.rule import OPTIONS, SWEPT, Limit, Rule, check
from pipelines.trading.backtest.running import Run
from pipelines.trading.backtest.summary import sharpe_of
from pipelines.trading.backtest.verdict import judge

Grid = str | Sequence[str] | Mapping[str, Any]

_MOST_VARIANTS = 20_000
_SHARE_THAT_CHOOSES = 2 / 3
_EXAMPLE = "Write --sweep delta=10,16,25 --sweep enter=2..5 --sweep stop=50%,100%,none."


class Variant(NamedTuple):
    values: dict[str, Any]
    rule: Rule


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


def variants_of(rule: Rule, grid: Grid) -> list[Variant]:
    """Without those that would exit before they enter."""
    choices = _read(grid)
    if math.prod(map(len, choices.values())) > _MOST_VARIANTS:
        raise UsageError(f"That is over {_MOST_VARIANTS:,} variants. Sweep fewer values.")
    variants = []
    frames = [each for each in choices.get("when", ()) if isinstance(each, DailyValues)]
    for values in (dict(zip(choices, each, strict=True)) for each in product(*choices.values())):
        varied = replace(rule, **{name: value for name, value in values.items() if name != "delta"})
        exits_first = varied.enter and varied.enter <= (varied.exit or 0)
        if not exits_first:
            check(varied)
            shown = {name: str(value) if isinstance(value, Limit) else value for name, value in values.items()}
            shown |= {"when": f"frame {frames.index(varied.when) + 1}"} if varied.when in frames else {}
            variants.append(Variant(shown, varied))
    if not variants:
        raise UsageError("Every variant would exit before it enters. Sweep --enter over larger numbers.")
    return variants


def first_later_day(days: int, first_day: int) -> int:
    split = first_day + round((days - first_day) * _SHARE_THAT_CHOOSES)
    if days - split < FEWEST_DAYS:
        raise NsevolError(f"A sweep keeps a third of the days to judge by, and needs {3 * FEWEST_DAYS}. Load more.")
    return split


def rank(variants: list[Variant], runs: list[Run], first_day: int, split: int) -> pd.DataFrame:
    """The best first, each under its place among the variants."""
    daily = np.array([run.net_pnl for run in runs])
    earlier, later = daily[:, first_day:split], daily[:, split:]
    table = pd.DataFrame([variant.values for variant in variants]).assign(
        trades=[run.book.counts[records.NUMBERED] for run in runs],
        earlier_sharpe=np.array(list(map(sharpe_of, earlier)), dtype=float),
        earlier_net_pnl=earlier.sum(axis=1),
        later_sharpe=np.array(list(map(sharpe_of, later)), dtype=float),
        later_net_pnl=later.sum(axis=1),
    )
    return table.sort_values("earlier_sharpe", ascending=False, kind="stable")


def judged(ranked: pd.DataFrame, best: Variant, run: Run, history: History, split: int) -> Sweep:
    later = run.net_pnl[split:]
    verdict, first = judge(run, history, later, split), history.dates[split].item()
    return Sweep(
        len(ranked), best.values, first, float(later.sum()), *verdict, verdict.has_edge, ranked.reset_index(drop=True)
    )


def _read(grid: Grid) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        pairs = [pair for text in ([grid] if isinstance(grid, str) else grid) for pair in _pairs(text)]
        grid = {name: [each for other, values in pairs if other == name for each in values] for name, _ in pairs}
    choices: dict[str, list[Any]] = {}
    for name, values in grid.items():
        listed = [values] if isinstance(values, str | int | float) or is_frame(values) else list(values)
        if name not in SWEPT or not listed:
            raise UsageError(f"{name}: a sweep is over {', '.join(SWEPT)}. {_EXAMPLE}")
        is_count = name == "delta" or OPTIONS[name].least is not None
        read = (n for each in listed for n in _counts(name, each)) if is_count else map(OPTIONS[name].value_of, listed)
        choices[name] = list(dict.fromkeys(read))
    return choices


def _pairs(text: str) -> list[tuple[str, list[str]]]:
    """`when=` takes the rest of the text, and only commas outside brackets and quotes separate its conditions."""
    text, *conditions = re.split(r"(?i)(?:^|[\s;,])when\s*=", text, maxsplit=1)
    words = re.split(r"[\s;]+|,(?=[a-z_-]+=)", re.sub(r"\s*([=,])\s*", r"\1", text).lower())
    pairs = [
        (name.replace("-", "_"), values.split(","))
        for name, _, values in (word.partition("=") for word in words if word)
    ]
    for written in conditions:
        found, depth = [""], 0
        for piece in re.findall(r"'[^']*'|.", written, re.DOTALL):
            depth += (piece in "([") - (piece in ")]")
            found = [*found, ""] if piece in ",;" and not depth else [*found[:-1], found[-1] + piece]
        pairs.append(("when", [each.strip() for each in found]))
    return pairs


def _counts(name: str, given: Any) -> Sequence[int | None]:
    text = str(given).strip().lower()
    if text == "none" and name != "delta":
        return [None]
    found = re.fullmatch(r"(\d{1,4})d?(?:\.\.(\d{1,4})d?)?", text)
    counts = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not counts or (name == "delta" and not 0 < counts[0] <= counts[-1] < 100):
        raise UsageError(f"{name}={given}: not a whole number, or a range of them, that it can take. {_EXAMPLE}")
    return counts
