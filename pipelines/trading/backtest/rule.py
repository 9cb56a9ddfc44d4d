"""A trading rule. Each option is declared here once, for the command, the method, sweeps and the loop alike."""

# ruff: noqa: RUF009 - `_option` makes a dataclass field

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Literal, NamedTuple

from pipelines.common.errors import UsageError
from pipelines.display.figures import rupees
from pipelines.queries.frames import DailyValues, as_daily_values
from pipelines.queries.input_parsing import as_amount, as_date

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ENTER_BEFORE_RESULTS = ("before", "through")

_LARGEST_BARE_MULTIPLE = 10
_MOST_SESSIONS, _LARGEST_COUNT = 2000, 10**8


class Limit(NamedTuple):
    """A stop or a target."""

    size: float = math.inf
    is_in_rupees: bool = False  # or else it is a share of the premium

    def __str__(self) -> str:
        return "none" if self.size == math.inf else rupees(self.size) if self.is_in_rupees else f"{100 * self.size:g}%"


def as_limit(given: str | float | None) -> Limit:
    """From 50%, 2x or 0.5 of the premium, or from rupees such as Rs5000, ₹5,000 or 5k."""
    text = str(given).strip().lower()
    if text == "none":
        return Limit()
    found = re.fullmatch(r"(\d*\.?\d+)\s*([%x]?)", text)
    if found and float(found[1]) > 0 and (found[2] or float(found[1]) <= _LARGEST_BARE_MULTIPLE):
        return Limit(float(found[1]) / (100 if found[2] == "%" else 1))
    if re.match(r"₹|rs|\d.*[a-z]$", text) and not found:
        return Limit(as_amount(text), is_in_rupees=True)
    raise UsageError(f"{given!r} is no stop or target. Write 50% or 2x of the premium, or rupees as Rs5000.")


class Option(NamedTuple):
    help: str
    metavar: str | None = None
    read: Callable[[Any], Any] | None = None  # from what a user gives to what the rule holds
    default: Any = None
    typed_as: Any = str  # on the command line
    least: int | None = None  # for a count
    is_swept: bool = False
    flag: str | None = None  # where that is not its name

    def value_of(self, given: Any) -> Any:
        is_unset = given is None and self.read is not as_limit
        return given if is_unset or self.read is None else self.read(given)


def _option(*described: Any, **more: Any) -> Any:
    option = Option(*described, **more)
    return field(default=option.value_of(option.default), metadata={"option": option})


def _count(help: str, least: int = 1, **more: Any) -> Any:
    return _option(help, "N", typed_as=int, least=least, **more)


def _condition(given: Any) -> str | DailyValues | None:
    if isinstance(given, str):
        return None if given.strip().lower() in ("", "none") else given
    return as_daily_values(given, is_condition=True)


def _weekdays(given: Any) -> str | None:
    listed = given if isinstance(given, list | tuple) else str(given).split(",")
    words = [str(each).strip().lower() for each in listed]
    if words == ["none"]:
        return None
    if not all(len(word) >= 3 and any(day.startswith(word) for day in WEEKDAYS) for word in words):
        raise UsageError(f"{given!r} is no day of the week. Write mon, or several as mon,thu.")
    return ",".join(word[:3] for word in words)


@dataclass(frozen=True)
class Rule:
    symbols: str
    legs: str
    first: date | None = _option("Default: the first loaded day.", "DATE", as_date, flag="--from")
    last: date | None = _option("Default: the last.", "DATE", as_date, flag="--to")
    expiry: str = _option(
        "weekly; 1, 2 or 3 among the monthlies; or a date.",
        "EXPIRY",
        lambda given: str(given).lower(),
        1,
        is_swept=True,
    )
    enter: int | None = _count("Trading days before expiry. Default: when the last trade ends.", is_swept=True)
    when: str | DailyValues | None = _option("Enter only the day after this held.", "SQL", _condition, is_swept=True)
    weekday: str | None = _option(
        "Enter only on this day of the week, such as mon or mon,thu.", "DAY", _weekdays, is_swept=True
    )
    results: str | None = _option(
        "before: enter on their eve. through: also exit at the first close after them. avoid: never hold over them.",
        typed_as=Literal["before", "through", "avoid"],
    )
    exit: int | None = _count("Trading days before expiry. Default: at expiry.", least=0, is_swept=True)
    stop: Limit = _option(
        "100% or 2x of the premium, or Rs5000. Filled at the next close.", "LOSS", as_limit, is_swept=True
    )
    target: Limit = _option("Likewise, such as 50%.", "GAIN", as_limit, is_swept=True)
    trail: Limit = _option("Exit after giving back this much from the best close.", "LOSS", as_limit, is_swept=True)
    leg_stop: Limit = _option(
        "Buy back a sold option if the day's high is 30% or Rs5000 against it.", "LOSS", as_limit, is_swept=True
    )
    roll_delta: int | None = _count("Move a sold option to a new strike after its delta reaches this.", is_swept=True)
    days: int | None = _count("Exit after so many trading days.", is_swept=True)
    exit_when: str | DailyValues | None = _option("Exit the day after this holds.", "SQL", _condition)
    hedge: bool = _option("Hedge delta in the future at each close.", read=bool, default=False, typed_as=bool)
    lots: int = _count("Multiplies every leg.", default=1)
    capital: float | None = _option("Size each trade by margin, to an equal share of this.", "RUPEES", as_amount)
    notional: float | None = _option("Size each trade to this much of the underlying.", "RUPEES", as_amount)
    max_open: int | None = _count("Most trades at once. With --capital: one a symbol, up to 10.")
    lot_size: int | None = _count("Shares per contract, where the files do not show it.")

    @property
    def is_function(self) -> bool:
        return self.legs.endswith("()")

    def to_dict(self) -> dict[str, Any]:
        return {
            name: str(value) if isinstance(value, Limit | DailyValues) else value for name, value in vars(self).items()
        }


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Rule) if each.metadata}
SWEPT = ("delta", *(name for name, option in OPTIONS.items() if option.is_swept))


def flag_of(name: str) -> str:
    return OPTIONS[name].flag or f"--{name.replace('_', '-')}"


def read_rule(symbols: str, legs: str, given: Mapping[str, Any]) -> Rule:
    if unknown := given.keys() - OPTIONS.keys():
        raise TypeError(f"A backtest has no option {min(unknown)!r}. It takes {', '.join(OPTIONS)} and sweep.")
    named = symbols.lower() if symbols.lower() in ("all", "stocks") else symbols.upper().strip(" ,")
    return Rule(named, legs, **{name: OPTIONS[name].value_of(value) for name, value in given.items()})


def check(rule: Rule) -> None:
    if rule.results not in (None, *ENTER_BEFORE_RESULTS, "avoid"):
        raise UsageError(f"{rule.results}: for results, write before, through or avoid.")
    for name, option in OPTIONS.items():
        count = getattr(rule, name)
        if None not in (option.least, count) and not (option.least <= count <= _LARGEST_COUNT and count % 1 == 0):
            raise UsageError(f"{flag_of(name)} is a whole number from {option.least}, and not {count}.")
    if rule.enter is not None and not (rule.exit or 0) < rule.enter <= _MOST_SESSIONS:
        raise UsageError("--enter and --exit both count trading days before expiry, so --enter must be the larger.")
    if rule.capital and rule.lots != 1:
        raise UsageError("--capital sizes each trade by its margin. Give that or --lots.")
    if rule.notional and (rule.capital or rule.lots != 1):
        raise UsageError("--notional sizes each trade by the value of its underlying. Give that, --capital or --lots.")
    if (rule.roll_delta or 0) >= 100:
        raise UsageError("--roll-delta is a delta from 1 to 99, such as 40.")
    if rule.first and rule.last and rule.first > rule.last:
        raise UsageError(f"--from {rule.first} is after --to {rule.last}. Exchange them.")
