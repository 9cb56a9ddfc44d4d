"""Rows per expiry, seen as one curve per day and symbol."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.groups import nearest_in_group, pick
from analytics.term_structure import constant_maturity_vol


class Curves:
    """`expiries` is sorted by day, symbol and expiry; `days` has a row for each of its curves."""

    def __init__(self, expiries: pd.DataFrame) -> None:
        self.expiries = expiries
        is_first = ~expiries.duplicated(["trade_date", "symbol"]).to_numpy()
        self.groups = np.cumsum(is_first) - 1
        self.days = expiries.loc[is_first, ["trade_date", "symbol", "company"]].reset_index(drop=True)

    def values(self, column: str) -> NDArray[np.float64]:
        return self.expiries[column].to_numpy(np.float64, na_value=np.nan)

    def pick(self, column: str, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        return pick(self.values(column), rows)

    def at_tenor(self, column: str, tenor_days: int) -> tuple[NDArray[np.float64], NDArray[np.object_]]:
        days, years = self.values("calendar_days"), self.values("years")
        return constant_maturity_vol(self.groups, days, years, self.values(column), tenor_days, len(self.days))

    def first(self, is_eligible: NDArray[Any]) -> NDArray[np.int64]:
        """Each curve's earliest eligible row, or −1."""
        return nearest_in_group(
            self.groups, np.where(is_eligible, self.values("calendar_days"), np.nan), len(self.days)
        )

    def first_two(self, is_eligible: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        front = self.first(is_eligible)
        return front, self.first(is_eligible & (np.arange(len(self.groups)) > front[self.groups]))

    def first_two_monthlies(self, fewest_days: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return self.first_two(self.expiries.is_monthly.to_numpy() & (self.values("calendar_days") >= fewest_days))
