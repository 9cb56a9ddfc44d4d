"""The variants of a rule that a sweep asks for."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from pipelines.common.errors import UsageError
from pipelines.queries.frames import DailyValues, is_frame
from pipelines.queries.requests import as_words
from pipelines.trading.backtest.limits import Limit
from pipelines.trading.backtest.ordering import calendar_rank
from pipelines.trading.backtest.rule import OPTIONS, SWEPT, Rule, read_option
from pipelines.trading.positions.selection.patterns import STRIKE

Grid = str | Sequence[str] | Mapping[str, Any]

_MOST_VARIANTS = 20_000
_EXAMPLE = "Write --sweep delta=10,16,25 --sweep enter=2..5 --sweep stop=50%,100%,none."


class Variant(NamedTuple):
    rule: Rule
    delta: int | None  # of its largest leg, if that is swept
    shown: dict[str, Any]  # the swept values, as the result names them


def variants_of(rule: Rule, grid: Grid) -> list[Variant]:
    """Every combination of the values, without those that would exit before they enter."""
    choices = _read_grid(grid)
    if math.prod(map(len, choices.values())) > _MOST_VARIANTS:
        raise UsageError(f"That is over {_MOST_VARIANTS:,} variants. Sweep fewer values.")

    variants = []
    for combination in product(*choices.values()):
        values = dict(zip(choices, combination, strict=True))
        shown = {name: _shown(value, choices[name]) for name, value in values.items()}
        delta = values.pop("delta", None)
        enter = values.get("enter", rule.enter)
        exit = values.get("exit", rule.exit)
        if enter is None or exit is None or exit < enter:
            variants.append(Variant(rule=replace(rule, **values), delta=delta, shown=shown))
    if not variants:
        raise UsageError("Every variant would exit before it enters. Sweep --enter over larger numbers.")
    return variants


def swept_values(grid: Grid) -> dict[str, list[Any]]:
    """Each option's values, as the result names them, in the order that a reader expects."""
    swept = {}
    for name, choices in _read_grid(grid).items():
        swept[name] = [_shown(value, choices) for value in _in_order(name, choices)]
    return swept


def _in_order(name: str, choices: list[Any]) -> list[Any]:
    """Weekdays go by the week, counts and limits by their size, and anything else as it was typed. None is last."""
    given = [value for value in choices if value is not None]
    if name == "weekday":
        given.sort(key=lambda days: [calendar_rank(day) for day in days.split(",")])
    elif all(isinstance(value, int | float | Limit) for value in given):
        given.sort()
    return [*given, None] if len(given) < len(choices) else given


def _shown(value: Any, choices: Sequence[Any]) -> Any:
    if isinstance(value, DailyValues):
        frames = [choice for choice in choices if isinstance(choice, DailyValues)]
        return f"frame {frames.index(value) + 1}"
    return str(value) if isinstance(value, Limit) else value


def _read_grid(grid: Grid) -> dict[str, list[Any]]:
    """For each name, its distinct values as a rule holds them."""
    if isinstance(grid, str):
        grid = [grid]
    if not isinstance(grid, Mapping):
        is_texts = isinstance(grid, Collection) and all(isinstance(text, str) for text in grid)
        grid = _from_texts(grid) if is_texts else {}
    if not grid:
        raise UsageError(f"The sweep names no option and its values. {_EXAMPLE}")

    choices = {}
    for name, given in grid.items():
        is_one_value = given is None or isinstance(given, str | int | float) or is_frame(given)
        listed = [given] if is_one_value else list(given)
        if name not in SWEPT or not listed:
            raise UsageError(f"{name}: a sweep is over {', '.join(SWEPT)}. {_EXAMPLE}")
        values: list[Any] = []
        for value in listed:
            if name == "legs":
                values.append(" ".join(as_words("A leg", value)))
            elif name == "delta" or OPTIONS[name].typed_as is int:
                values += _counts(name, value)
            else:
                values.append(read_option(name, value))
        choices[name] = list(dict.fromkeys(values))
    return choices


def _from_texts(texts: Collection[str]) -> dict[str, list[str]]:
    """From texts such as "delta=10,16 stop=50%,none". `when=` and `legs=` take all the rest of their text."""
    grid: dict[str, list[str]] = {}
    for text in texts:
        others, *named = re.split(r"(?i)(?:^|[\s;,])(when|legs)\s*=", text, maxsplit=1)
        without_spaces = re.sub(r"\s*([=,])\s*", r"\1", others).lower()
        for word in re.split(r"[\s;]+|,(?=[a-z_-]+=)", without_spaces):
            if word:
                name, _, values = word.partition("=")
                grid.setdefault(name.replace("-", "_"), []).extend(values.split(","))
        if named:
            name = named[0].lower()
            written = named[1]
            grid.setdefault(name, []).extend(_split_conditions(written) if name == "when" else _split_legs(written))
    return grid


def _split_legs(text: str) -> list[str]:
    """At semicolons, and at the commas that are not between a strategy's strikes, as in iron-condor:16d,5d."""
    return [legs.strip() for legs in re.split(rf"(?i);|,(?!(?:{STRIKE})(?:[,;/\s]|$))", text)]


def _split_conditions(text: str) -> list[str]:
    """At the commas and semicolons that are outside brackets and quotes."""
    conditions = [""]
    depth = 0
    for piece in re.findall(r"'[^']*'|.", text, re.DOTALL):
        if piece in ("(", "["):
            depth += 1
        elif piece in (")", "]"):
            depth -= 1
        if piece in (",", ";") and depth == 0:
            conditions.append("")
        else:
            conditions[-1] += piece
    return [condition.strip() for condition in conditions]


def _counts(name: str, given: Any) -> Sequence[int | None]:
    """From a whole number, a range such as 2..5, or none."""
    text = str(given).strip().lower()
    if text == "none" and name != "delta":
        return [None]
    match = re.fullmatch(r"(?P<first>\d{1,4})d?(?:\.\.(?P<last>\d{1,4})d?)?", text)
    if match:
        first = int(match["first"])
        last = int(match["last"] or first)
        if first <= last and (name != "delta" or (first > 0 and last < 100)):
            return range(first, last + 1)
    raise UsageError(f"{name}={given}: not a whole number, or a range of them, that it can take. {_EXAMPLE}")
