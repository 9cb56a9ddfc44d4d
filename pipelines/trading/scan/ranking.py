"""The order of a scan's rows."""

import re
from typing import NamedTuple

import pandas as pd

from pipelines.common.errors import UsageError
from pipelines.trading.scan.tables import ODDS

_UNSORTABLE = ("legs", "written")
_ASCENDING_BY_DEFAULT = ("symbol", "strategy", "expiry")


class SortOrder(NamedTuple):
    column: str
    is_ascending: bool

    @property
    def needs_odds(self) -> bool:
        return self.column in (*ODDS, "return_on_margin")


def read_sort_order(written: str, columns: list[str]) -> SortOrder:
    """Reads one of the columns, which :asc or :desc may follow."""
    sortable = [column for column in columns if column not in _UNSORTABLE]
    match = re.fullmatch(r"(?P<column>\w+)(?:[ :](?P<direction>asc|desc))?", written.strip().lower())
    if not match or match["column"] not in sortable:
        raise UsageError(f"--sort {written}: the columns are {', '.join(sortable)}. Add :asc for the least first.")
    column = match["column"]
    if match["direction"]:
        return SortOrder(column=column, is_ascending=match["direction"] == "asc")
    return SortOrder(column=column, is_ascending=column in _ASCENDING_BY_DEFAULT)


def ranked(trades: pd.DataFrame, order: SortOrder) -> pd.DataFrame:
    """Sorts the trades. Among equals the most traded come first, and by score what cannot be opened comes last."""
    keys = pd.DataFrame({"is_barred": False, "value": trades[order.column], "volume": trades.least_volume})
    if order.column == "score":
        keys["is_barred"] = trades.is_banned.eq(True).fillna(False)
    keys = keys.sort_values(
        ["is_barred", "value", "volume"], ascending=[True, order.is_ascending, False], kind="stable"
    )
    return trades.loc[keys.index]
