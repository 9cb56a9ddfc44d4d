"""Rows per expiry, seen as one curve per day and symbol."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.chains.term_structure import FURTHEST_FROM_TENOR, Vols, constant_maturity_vol, weighed_by_error
from analytics.numerics.arrays import Flags, Floats, Integers, Labels
from analytics.numerics.groups import nearest_in_group, pick
from pipelines.common.bundled import sql_text
from pipelines.engine.changes import Span
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.warehouse.store import Warehouse


class Curves:
    """`expiries` is sorted by day, symbol and expiry; `days` has a row for each of its curves."""

    def __init__(self, expiries: pd.DataFrame) -> None:
        self.expiries = expiries
        is_first = ~expiries.duplicated(["trade_date", "symbol"]).to_numpy()
        self.groups = np.cumsum(is_first) - 1
        self.days = expiries.loc[is_first, ["trade_date", "symbol", "company"]].reset_index(drop=True)
        self.calendar_days = self.values("calendar_days")
        self.years = self.values("years")
        self.business_years = self.values("business_years")
        self.is_monthly = expiries.is_monthly.to_numpy()
        self.front = self.first(self.values("place") == 1)
        self.back = self.first(self.values("place") == 2)
        self.is_index = expiries.is_index.to_numpy(bool)[is_first]  # by curve
        self.atm_error = self.values("atm_iv_error") / self.values("atm_iv")

    def values(self, column: str) -> Floats:
        return self.expiries[column].to_numpy(np.float64, na_value=np.nan)

    def pick(self, column: str, rows: Integers) -> Floats:
        return pick(self.values(column), rows)

    def on_business_clock(self, column: str) -> Floats:
        """The vols that give the same total variance in business time."""
        with np.errstate(invalid="ignore"):
            return self.values(column) * np.sqrt(self.years / self.business_years)

    def weighed(self, seen: Vols, is_left_at_end: Flags) -> Vols:
        """Vols on the business clock, with each thin expiry drawn towards its busier neighbours."""
        return weighed_by_error(self.groups, self.calendar_days, self.business_years, seen, is_left_at_end)

    def at_tenor(self, vols: Floats, tenor_days: int, furthest: int = FURTHEST_FROM_TENOR) -> tuple[Floats, Labels]:
        """From vols on the business clock, and on that clock."""
        return constant_maturity_vol(
            self.groups, self.calendar_days, self.business_years, vols, tenor_days, len(self.days), furthest
        )

    def first(self, is_eligible: NDArray[Any]) -> Integers:
        """Each curve's earliest eligible row, or −1."""
        return nearest_in_group(self.groups, np.where(is_eligible, self.calendar_days, np.nan), len(self.days))

    def first_two(self, is_eligible: NDArray[Any]) -> tuple[Integers, Integers]:
        front = self.first(is_eligible)
        return front, self.first(is_eligible & (np.arange(len(self.groups)) > front[self.groups]))


def load_curves(warehouse: Warehouse, span: Span) -> Curves:
    return Curves(warehouse.frame(sql_text("stages/curves"), **span.bounds, fewest_sessions=FEWEST_SESSIONS_OF_FRONT))
