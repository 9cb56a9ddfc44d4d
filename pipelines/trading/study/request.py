"""All that `study` can be asked."""

# ruff: noqa: RUF009 - `argument` makes a dataclass field

from dataclasses import dataclass
from datetime import date
from typing import Any

from pipelines.common.errors import UsageError
from pipelines.queries.frames import DailyValues, as_daily_values
from pipelines.queries.requests import argument, as_day, as_number, as_symbols, as_text
from pipelines.trading.backtest.rule import Rule, read_rule

_LONGEST_HOLD = 40  # sessions
_MOST_QUANTILES = 20


def _as_signal(flag: str, given: Any) -> str | DailyValues:
    return given if isinstance(given, str) else as_daily_values(given, is_condition=False)


def _as_hold(flag: str, given: Any) -> int:
    if as_number(flag, given) not in range(1, _LONGEST_HOLD + 1):
        raise UsageError(f"--hold runs from 1 to {_LONGEST_HOLD} sessions.")
    return int(given)


def _as_quantiles(flag: str, given: Any) -> int:
    if as_number(flag, given) not in range(2, _MOST_QUANTILES + 1):
        raise UsageError(f"--quantiles runs from 2 to {_MOST_QUANTILES}.")
    return int(given)


@dataclass(frozen=True, kw_only=True)
class StudyRequest:
    signal: str | DailyValues = argument(_as_signal)  # SQL on a symbol's day, or a user's values
    symbols: str = argument(as_symbols, "all")
    hold: int = argument(_as_hold, 10)
    quantiles: int = argument(_as_quantiles, 5)
    where: str | None = argument(as_text, None)
    first: date | None = argument(as_day, None)
    last: date | None = argument(as_day, None)

    @property
    def rule(self) -> Rule:
        """The straddles that it judges the signal by."""
        return read_rule(self.symbols, "short-straddle", {"first": self.first, "last": self.last, "days": self.hold})
