"""A trading rule. Each option is declared here once, for the command, the method and sweeps alike.

A Rule checks itself when it is made, so whatever holds one holds a rule that is understood.
"""

# ruff: noqa: RUF009 - `_option` makes a dataclass field

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any, Literal, NamedTuple

from pipelines.common.errors import UsageError
from pipelines.queries.frames import DailyValues, as_daily_values
from pipelines.queries.input_parsing import as_amount, as_date, as_share
from pipelines.queries.requests import as_choice, as_count, as_expiry, as_switch
from pipelines.trading.backtest.limits import Limit, as_limit

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ENTER_BEFORE_RESULTS = ("before", "through")

_MOST_SESSIONS = 2000


class Option(NamedTuple):
    """One option of a rule. Unless it says how to `read` it, `typed_as` makes it a count, a switch or a choice."""

    help: str
    metavar: str | None = None
    typed_as: Any = str  # on the command line
    read: Callable[[Any], Any] | None = None  # from what a user gives to what the rule holds
    default: Any = None  # as a user would give it
    least: int = 1  # for a count
    is_swept: bool = False
    flag: str | None = None  # where that is not its name


def _option(help: str, **more: Any) -> Any:
    return field(default=None, metadata={"option": Option(help, **more)})


def _count(help: str, **more: Any) -> Any:
    return _option(help, metavar="N", typed_as=int, **more)


def _limit(help: str, metavar: str = "LOSS") -> Any:
    return _option(help, metavar=metavar, read=as_limit, is_swept=True)


def _as_expiry(given: Any) -> str:
    return as_expiry("--expiry", given).lower()


def _as_condition(given: Any) -> str | DailyValues | None:
    if isinstance(given, DailyValues):
        return given
    if isinstance(given, str):
        return None if given.strip().lower() in ("", "none") else given
    return as_daily_values(given, is_condition=True)


def _as_weekdays(given: Any) -> str | None:
    """Such as mon,thu."""
    listed = given if isinstance(given, list | tuple) else str(given).split(",")
    words = [str(word).strip().lower() for word in listed]
    if words == ["none"]:
        return None
    for word in words:
        if len(word) < 3 or not any(weekday.startswith(word) for weekday in WEEKDAYS):
            raise UsageError(f"{given!r} is no day of the week. Write mon, or several as mon,thu.")
    return ",".join(word[:3] for word in words)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Each option may be given as a user writes it, and None stands for its default."""

    symbols: str  # all, stocks, or a list with commas
    legs: str  # as they were written, or the name of a function
    is_function: bool = False  # A user's function gives the orders.
    first: date | None = _option("Default: the first loaded day.", metavar="DATE", read=as_date, flag="--from")
    last: date | None = _option("Default: the last.", metavar="DATE", read=as_date, flag="--to")
    expiry: str = _option(
        "weekly; 1, 2 or 3 among the monthlies; or a date.", metavar="EXPIRY", read=_as_expiry, default=1, is_swept=True
    )
    enter: int | None = _count("Trading days before expiry. Default: when the last trade ends.", is_swept=True)
    when: str | DailyValues | None = _option(
        "Enter only the day after this held.", metavar="SQL", read=_as_condition, is_swept=True
    )
    weekday: str | None = _option(
        "Enter only on this day of the week, such as mon or mon,thu.", metavar="DAY", read=_as_weekdays, is_swept=True
    )
    results: str | None = _option(
        "before: enter on their eve. through: also exit at the first close after them. avoid: never hold over them.",
        typed_as=Literal["before", "through", "avoid"],
    )
    exit: int | None = _count("Trading days before expiry. Default: at expiry.", least=0, is_swept=True)
    stop: Limit = _limit("100% or 2x of the premium, or Rs5000. Filled at the next close.")
    target: Limit = _limit("Likewise, such as 50%.", metavar="GAIN")
    trail: Limit = _limit("Exit after giving back this much from the best close.")
    leg_stop: Limit = _limit("Buy back a sold option if the day's high is 30% or Rs5000 against it.")
    roll_delta: int | None = _count("Move a sold option to a new strike after its delta reaches this.", is_swept=True)
    days: int | None = _count("Exit after so many trading days.", is_swept=True)
    exit_when: str | DailyValues | None = _option("Exit the day after this holds.", metavar="SQL", read=_as_condition)
    hedge: bool = _option("Hedge delta in the future at each close.", typed_as=bool, default=False)
    lots: int = _count("Multiplies every leg.", default=1)
    capital: float | None = _option(
        "Size each trade by margin, to an equal share of this.", metavar="RUPEES", read=as_amount
    )
    compound: bool = _option("Let the size follow the equity. It needs --capital.", typed_as=bool, default=False)
    max_margin: float | None = _option(
        "Enter only within this much of the equity, such as 60%. It needs --capital.", metavar="SHARE", read=as_share
    )
    notional: float | None = _option(
        "Size each trade to this much of the underlying.", metavar="RUPEES", read=as_amount
    )
    max_open: int | None = _count("Most trades at once. With --capital: one a symbol, up to 10.")
    lot_size: int | None = _count("Shares per contract, where the files do not show it.")

    def __post_init__(self) -> None:
        for name in OPTIONS:
            object.__setattr__(self, name, read_option(name, getattr(self, name)))
        _refuse_contradictions(self)

    def to_dict(self) -> dict[str, Any]:
        described: dict[str, Any] = {"symbols": self.symbols, "legs": self.legs}
        for name in OPTIONS:
            value = getattr(self, name)
            described[name] = str(value) if isinstance(value, Limit | DailyValues) else value
        return described


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Rule) if each.metadata}
SWEPT = ("legs", "delta", *(name for name, option in OPTIONS.items() if option.is_swept))


def flag_of(name: str) -> str:
    return OPTIONS[name].flag or f"--{name.replace('_', '-')}"


def read_option(name: str, given: Any) -> Any:
    """What a rule holds for an option, from what a user gave."""
    option = OPTIONS[name]
    if given is None:
        given = option.default
    if given is None:
        return Limit() if option.read is as_limit else None
    if option.read is not None:
        return option.read(given)
    if option.typed_as is int:
        return as_count(flag_of(name), given, option.least)
    if option.typed_as is bool:
        return as_switch(flag_of(name), given)
    return as_choice(flag_of(name), given, option.typed_as.__args__)


def read_rule(symbols: str, legs: str, options: Mapping[str, Any], *, is_function: bool = False) -> Rule:
    unknown = options.keys() - OPTIONS.keys()
    if unknown:
        raise TypeError(
            f"A backtest has no option {min(unknown)!r}. It takes {', '.join(OPTIONS)}, sweep, folds and by."
        )
    is_group = symbols.lower() in ("all", "stocks")
    symbols = symbols.lower() if is_group else symbols.upper().strip(" ,")
    return Rule(symbols=symbols, legs=legs, is_function=is_function, **options)


def _refuse_contradictions(rule: Rule) -> None:
    if rule.enter is not None and not (rule.exit or 0) < rule.enter <= _MOST_SESSIONS:
        raise UsageError("--enter and --exit both count trading days before expiry, so --enter must be the larger.")
    if rule.capital and rule.lots != 1:
        raise UsageError("--capital sizes each trade by its margin. Give that or --lots.")
    if rule.notional and (rule.capital or rule.lots != 1):
        raise UsageError("--notional sizes each trade by the value of its underlying. Give that, --capital or --lots.")
    if (rule.compound or rule.max_margin) and not rule.capital:
        raise UsageError("--compound and --max-margin act on an account's equity. Give its --capital too.")
    if rule.roll_delta is not None and rule.roll_delta >= 100:
        raise UsageError("--roll-delta is a delta from 1 to 99, such as 40.")
    if rule.first and rule.last and rule.first > rule.last:
        raise UsageError(f"--from {rule.first} is after --to {rule.last}. Exchange them.")
