"""A trading rule as it is asked for, and as the records that the loop takes."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from analytics.backtests import records
from analytics.backtests.records import Records
from pipelines.common.errors import UsageError
from pipelines.display.figures import rupees
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT, FEWEST_SESSIONS_TO_WRITE
from pipelines.queries.input_parsing import as_amount
from pipelines.trading.positions.position import is_covered_call
from pipelines.trading.positions.syntax import MOST_LOTS_NEVER_A_STRIKE, Order

RESULTS = {None: records.ANY_RESULTS, "before": records.BEFORE_RESULTS, "avoid": records.AVOID_RESULTS}
_EXPIRIES = {"weekly": records.WEEKLY, "monthly": 1, "1": 1, "2": 2, "3": 3}
_BY_ENDING = {"d": (records.DELTA, 100), "p": (records.PREMIUM, 1), "%": (records.DISTANCE, 100)}
_LARGEST_BARE_MULTIPLE = 10
_MOST_SESSIONS = 2000
# In calendar days, and generous: between two monthlies, before one stops being the front month, and for a session.
_LONGEST_MONTH, _LONGEST_ROLL, _LONGEST_SESSION = 38, 10, 2


class Limit(NamedTuple):
    """A stop or a target."""

    size: float = math.inf
    is_in_rupees: bool = False  # or else it is a share of the premium

    def __str__(self) -> str:
        return "none" if self.size == math.inf else rupees(self.size) if self.is_in_rupees else f"{100 * self.size:g}%"


@dataclass(frozen=True)
class Rule:
    symbols: str
    legs: str
    first: date | None = None
    last: date | None = None
    expiry: str = "1"
    enter: int | None = None  # sessions before expiry
    when: str | None = None
    results: str | None = None
    exit: int | None = None  # sessions before expiry
    stop: Limit = Limit()  # noqa: RUF009 - a tuple
    target: Limit = Limit()  # noqa: RUF009
    days: int | None = None  # sessions held
    exit_when: str | None = None
    hedge: bool = False
    lots: int = 1
    capital: float | None = None
    max_open: int | None = None
    lot_size: int | None = None  # for expiries whose files do not show it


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


def check(rule: Rule) -> None:
    if rule.expiry not in _EXPIRIES:
        raise UsageError(f"{rule.expiry}: a backtest's expiry is weekly, or 1, 2 or 3 among the monthlies.")
    if rule.results not in RESULTS:
        raise UsageError(f"{rule.results}: for results, write before or avoid.")
    least = {"enter": 1, "exit": 0, "days": 1, "lots": 1, "max_open": 1, "lot_size": 1}
    for name, fewest in least.items():
        if (count := getattr(rule, name)) is not None and not (fewest <= count <= 10**8 and count % 1 == 0):
            raise UsageError(f"--{name.replace('_', '-')} is a whole number from {fewest}, and not {count}.")
    if rule.enter is not None and not (rule.exit or 0) < rule.enter <= _MOST_SESSIONS:
        raise UsageError("--enter and --exit both count trading days before expiry, so --enter must be the larger.")
    if rule.capital and rule.lots != 1:
        raise UsageError("--capital sizes each trade by its margin. Give that or --lots.")
    if rule.first and rule.last and rule.first > rule.last:
        raise UsageError(f"--from {rule.first} is after --to {rule.last}. Exchange them.")


def rule_record(rule: Rule, orders: list[Order], max_open: int) -> Records:
    fields = {
        "expiry": _EXPIRIES[rule.expiry],
        "fewest_sessions": FEWEST_SESSIONS_TO_WRITE if is_covered_call(orders) else FEWEST_SESSIONS_OF_FRONT,
        **{name: -1 if (count := getattr(rule, name)) is None else count for name in ("enter", "exit", "days")},
        "results": RESULTS[rule.results],
        "lots": rule.lots,
        "max_open": max_open,
        "stop": rule.stop.size,
        "target": rule.target.size,
        "capital": rule.capital or 0,
        "is_stop_in_rupees": rule.stop.is_in_rupees,
        "is_target_in_rupees": rule.target.is_in_rupees,
        "is_hedged": rule.hedge,
    }
    return np.array([tuple(fields[name] for name in records.RULE.names or ())], records.RULE)


def order_records(orders: list[Order]) -> Records:
    if not orders:
        raise UsageError("Give at least one leg, such as short-strangle or -CE16d.")
    return np.array([_order_record(order) for order in orders], records.ORDER)


def days_reached(rule: Rule, orders: list[Order]) -> int:
    """The most calendar days that any leg can have left, so that further expiries need not be read."""
    places = [_EXPIRIES.get(each or "", 0) for each in (rule.expiry, *(order.expiry for order in orders))]
    sessions = max(rule.enter or 0, rule.exit or 0)
    # A share's nearest expiry is its month's.
    months = max(*places, 1) + any(order.expiry == "next" for order in orders)
    return int(_LONGEST_MONTH * months + _LONGEST_ROLL + _LONGEST_SESSION * sessions)


def _order_record(order: Order) -> tuple[int, int, int, int, float, bool]:
    lots, strike = order.lots, order.strike
    if order.lots_may_be_strike and abs(lots) > MOST_LOTS_NEVER_A_STRIKE:
        lots, strike = lots // abs(lots), str(abs(lots))
    expiry = {"": records.OWN, "next": records.NEXT, **_EXPIRIES}.get(order.expiry or "")
    if order.price is not None or expiry is None:
        raise UsageError("A backtest's legs have no price or date of their own. Write an expiry as /1, /2 or /weekly.")
    if strike.startswith("atm"):
        rule, amount = records.ATM, float(strike.removeprefix("atm") or 0)
    elif strike in records.STRIKE_RULES:
        rule, amount = records.STRIKE_RULES.index(strike), 0.0
    else:
        rule, unit = _BY_ENDING.get(strike[-1], (records.FIXED, 1))
        amount = float(strike.rstrip("dp%")) / unit
    return records.TYPES.index(order.type), lots, rule, expiry, amount, order.is_first
