"""What a user's function is shown of one symbol on one evening."""

import datetime
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pipelines.common.errors import UsageError


class Facts(dict[str, Any]):
    """The columns of conditions, by key or as attributes. What is unknown is None."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no fact {name!r}. The facts are {', '.join(sorted(self))}.")
        return self[name]


@dataclass(frozen=True)
class Held:
    """One leg that is held, at today's close. Quantities are in shares, and negative when sold."""

    label: str
    type: str  # CE, PE, FUT or EQ
    expiry: datetime.date | None
    strike: float | None
    quantity: float
    lots: float  # as orders count them
    entry_price: float
    price: float
    pnl: float  # before costs
    delta: float  # of one share's worth
    days_held: int
    trading_days_left: int | None

    @property
    def closing_order(self) -> str:
        """The order that closes it, in whole lots."""
        whole_lots = int(self.lots + math.copysign(1e-9, self.lots))
        if whole_lots == 0:
            raise UsageError(f'{self.label} is less than a lot, and orders are in lots. Return "close" to close it.')
        order = f"{-whole_lots:+d}x{self.type}"
        if self.strike is not None:
            order += f"{self.strike:.10g}"
        if self.expiry is not None:
            order += f"/{self.expiry}"
        return order


@dataclass(frozen=True)
class Day:
    date: datetime.date
    symbol: str
    positions: list[Held]
    _facts: Callable[[], Facts] = field(repr=False)
    _chain: Callable[[Any], pd.DataFrame] = field(repr=False)
    margin: float = field(kw_only=True)  # of the whole account, with the net debit of what it has bought
    _equity: Callable[[], float] = field(kw_only=True, repr=False)

    @property
    def equity(self) -> float:
        """Of the whole account: its capital, if it was given one, and its P&L so far after costs."""
        return self._equity()

    @property
    def facts(self) -> Facts:
        return self._facts()

    def chain(self, expiry: str | int | datetime.date | None = None) -> pd.DataFrame:
        """A row a strike, by default of the nearest expiry with time left. `.attrs` has the expiry and forward."""
        return self._chain(expiry)
