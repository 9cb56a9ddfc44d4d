"""All that `strategy` can be asked."""

# ruff: noqa: RUF009 - `argument` makes a dataclass field

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from pipelines.common.errors import UsageError
from pipelines.queries.requests import (
    argument,
    as_choice,
    as_count,
    as_day,
    as_expiry,
    as_number,
    as_rupees,
    as_text,
    as_words,
)
from pipelines.trading.strategy.outlook import DRIFTS, VOLS


def _as_levels(flag: str, given: Any) -> tuple[float, ...]:
    refusal = UsageError("A level to touch is a price of the underlying, such as 23000.")
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    try:
        levels = tuple(float(level) for level in (given if is_several else [given]))
    except (TypeError, ValueError):
        raise refusal from None
    if not all(0 < level < math.inf for level in levels):
        raise refusal
    return levels


@dataclass(frozen=True, kw_only=True)
class CoveredCallPlan:
    """How a covered call is sized. Any other position may have a capital alone."""

    capital: float | None = argument(as_rupees, None)
    coverage: float = argument(as_number, 1.0)  # the share of the holding that calls are written on
    leverage: float = argument(as_number, 1.0)
    target_income: float | None = argument(as_rupees, None)  # rupees of premium a period

    def __post_init__(self) -> None:
        if self.capital is None and (self.coverage != 1 or self.leverage != 1):
            raise UsageError("--coverage and --leverage size a position to its capital. Give --capital too.")
        if not (0.01 <= self.coverage <= 1 and 0.1 <= self.leverage <= 10):
            raise UsageError("Coverage runs from 0.01 to 1, and leverage from 0.1 to 10.")


@dataclass(frozen=True, kw_only=True)
class StrategyRequest:
    symbol: str = argument(as_text, flag="The symbol")
    legs: tuple[str, ...] = argument(as_words, flag="A leg")
    day: date | None = argument(as_day, None)  # None is the latest loaded day.
    expiry: str = argument(as_expiry, "1")
    lots: int = argument(as_count, 1)
    lot_size: int | None = argument(as_count, None)  # for expiries whose files do not show it
    drift: str = argument(partial(as_choice, choices=DRIFTS), "risk-neutral")
    vol: str | None = argument(partial(as_choice, choices=VOLS), None)  # None is the smile if there is one.
    touch: tuple[float, ...] = argument(_as_levels, ())
