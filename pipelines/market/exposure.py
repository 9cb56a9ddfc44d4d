"""The exposure margin, which NSE raises for shares whose largest clients hold much of the position limit."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Flags, Floats
from pipelines.common.bundled import REFERENCE
from pipelines.common.settings import AddedExposure, Settings
from pipelines.market.dated_rules import Rules, rules_on

NO_EXPOSURE_LIST = (
    "may be little more than half the true one, because no list of NSE's added exposure margins covers its day. "
    "Import that day's ael file, which `nsevol missing` lists."
)
_COLUMN_IN_LISTS = {"exposure": "exposure", "far_exposure": "far_exposure", "long_dated_exposure": "exposure"}


def exposure_rates(
    days: Any, symbols: Any, is_index: Any, base_rates: Rules, listed: pd.DataFrame | None, settings: Settings
) -> Rules:
    """The user's lists correct NSE's daily ones, and those correct the one that ships with nsevol."""
    by_user = _added(days, symbols, settings.added_exposure)
    bundled = _added(days, symbols, _bundled_lists())
    usual = rules_on("margin", days, {})
    by_nse = {column: _added_by_nse(usual, is_index, listed, column) for column in ("exposure", "far_exposure")}
    exposures = {}
    for name, column in _COLUMN_IN_LISTS.items():
        # NSE adds the same to both its rates, so either stands in where a list lacks the other.
        choices = [by_user, by_nse[column], *by_nse.values(), bundled]
        exposures[name] = base_rates[name] + np.select([np.isfinite(each) for each in choices], choices, 0.0)
    return exposures


def _added_by_nse(usual: Rules, is_index: Any, listed: pd.DataFrame | None, column: str) -> Floats:
    """Beyond the usual rate, so that it also adds to a rate that the user has set."""
    total = np.nan if listed is None else listed[column].to_numpy(np.float64, na_value=np.nan)
    added: Floats = total - np.where(is_index, usual[f"index_{column}"], usual[f"stock_{column}"])
    return added


def lacks_exposure_list(rows: pd.DataFrame, settings: Settings) -> Flags:
    """Whether a share may pay added exposure margin of which nothing is known.

    `rows` have `trade_date`, `symbol`, `is_index` and `has_exposure_list`.
    """
    days = rows.trade_date.to_numpy("M8[D]")
    is_known = rows.is_index.to_numpy(bool) | rows.has_exposure_list.to_numpy(bool)
    for listed in _bundled_lists():
        is_known |= _is_within(days, listed)
    is_known |= np.isfinite(_added(days, rows.symbol.to_numpy(), settings.added_exposure))
    return np.asarray(~is_known)


def _added(days: Any, symbols: Any, lists: Sequence[AddedExposure]) -> Floats:
    """NaN where no list names the symbol. Where lists overlap, the last one stands."""
    days = np.asarray(days, dtype="M8[D]")
    added = np.full(len(symbols), np.nan)
    for listed in lists:
        within = np.flatnonzero(_is_within(days, listed))
        is_named = pd.Index(symbols[within]).isin([symbol.strip().upper() for symbol in listed.symbols])
        added[within[is_named]] = listed.rate
    return added


def _is_within(days: Any, listed: AddedExposure) -> Flags:
    return np.asarray((np.datetime64(listed.first) <= days) & (days <= np.datetime64(listed.last)))


@cache
def _bundled_lists() -> list[AddedExposure]:
    rows = pd.read_csv(REFERENCE / "added_exposure.csv").rename(columns={"first_date": "first", "last_date": "last"})
    lists = rows.groupby(["first", "last", "rate"]).symbol.agg(tuple).reset_index(name="symbols")
    return [AddedExposure.model_validate(each) for each in lists.to_dict("records")]
