"""The options of a history, read a batch of days at a time so that they fit in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from analytics.backtests.rules import Rules, Timing
from analytics.numerics.arrays import Floats
from analytics.positions.expiries import ExpiryRule
from analytics.positions.records import OptionArrays
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History
from pipelines.trading.positions.contracts.tables import ListingRows
from pipelines.trading.positions.marks.options import as_option_arrays, read_options

_LISTINGS_PER_BATCH = 25_000  # about two million options


@dataclass(frozen=True)
class Batch:
    days: range
    options: OptionArrays


def batch_days(history: History) -> list[range]:
    _, first_days = np.unique(history.first_listings // _LISTINGS_PER_BATCH, return_index=True)
    day_count = len(history.dates)
    bounds = {*first_days.tolist(), day_count}
    if history.is_last_day_projected:
        bounds.add(day_count - 1)
    return [range(first, stop) for first, stop in pairwise(sorted(bounds))]


def read_batches(connection: Connection, history: History, all_rules: Sequence[Rules], model: Model) -> Iterator[Batch]:
    """With the options that any of those rules could hold. The market's listings are told where they are."""
    needed = history.listings.rows[_within_reach(history, all_rules)]
    has_leg_stop = any((rules.records["leg_stop_rupees"] < np.inf).any() for rules in all_rules)
    for days in batch_days(history):
        # A sweep reads the same history twice, and the second time with fewer options.
        listings = history.listings_on(days)
        listings["first_option"] = 0
        listings["stop_option"] = 0

        rows = needed[needed.trade_date.between(history.dates[days.start], history.dates[days.stop - 1])]
        more_columns = ["open", "high"] if has_leg_stop else []
        if history.is_last_day_projected and days.stop == len(history.dates):
            # It has the prices of the evening before, and no range in which a stop could be hit.
            rows = rows.assign(trade_date=history.dates[-2])
            more_columns = ["0.0::double as open", "0.0::double as high"]
        columns = read_options(
            connection,
            history.listings.symbols,
            rows,
            history.market.listings,
            model,
            where=_up_to_furthest_expiry(rows),
            more_columns=more_columns,
        )
        yield Batch(days, as_option_arrays(columns))


def option_sums(history: History, batch: Batch) -> Floats:
    """For each listing of the batch that has options, a row with the sums of their strikes, prices and volumes."""
    listings = history.listings_on(batch.days)
    has_options = listings["first_option"] < listings["stop_option"]
    firsts = listings["first_option"][has_options]
    # `reduceat` sums from each bound to the next, and from the last to the end.
    bounds = np.union1d(firsts, listings["stop_option"][has_options])
    bounds = bounds[bounds < len(batch.options.strike)]
    columns = [batch.options.strike, np.fmax(batch.options.price, 0), batch.options.volume]
    sums = np.column_stack([np.add.reduceat(values, bounds) for values in columns])
    return sums[bounds.searchsorted(firsts)]


def _up_to_furthest_expiry(rows: ListingRows) -> str:
    """SQL that leaves out the options beyond each day's furthest listing. A join would lose their stored order."""
    if rows.empty:
        return "false"
    furthest = rows.groupby("trade_date").expiry.max().cummax()
    last_days = furthest.drop_duplicates(keep="last")  # It moves on about once a month.
    cases = [f"when trade_date <= '{day:%Y-%m-%d}' then date '{expiry:%Y-%m-%d}'" for day, expiry in last_days.items()]
    return f"expiry <= case {' '.join(cases)} end"


def _within_reach(history: History, all_rules: Sequence[Rules]) -> "pd.Series[bool]":
    """By listing id: whether a leg could be in it. Reading options takes most of a backtest's time."""
    rows = history.listings.rows
    is_chosen = rows.underlying_id.map(history.is_chosen)
    records = np.concatenate([rules.records for rules in all_rules])
    specs = np.concatenate([rules.specs for rules in all_rules])
    expiry_rules = specs["expiry_rule"]
    names_its_expiry = np.isin(expiry_rules, (ExpiryRule.ON_DATE, ExpiryRule.IN_MONTH)).any()
    if names_its_expiry or (records["timing"] == Timing.BY_FUNCTION).any():
        return is_chosen

    # No leg lies beyond so many monthlies that have sessions enough. Far weeklies may be months apart.
    months = specs["expiry_number"][expiry_rules == ExpiryRule.MONTHLY].max(initial=1)
    months += specs["expiry_number"][expiry_rules == ExpiryRule.WEEKLY].max(initial=1) - 1
    if (expiry_rules == ExpiryRule.NEXT).any():
        months += 1
    sessions = max(records["enter_sessions"].max(), specs["fewest_sessions"].max())
    is_counted = (rows.month_rank > 0) & rows.is_tradable & (rows.trading_days >= sessions)
    months_before = is_counted.groupby(rows.underlying_id).cumsum() - is_counted

    # What could be opened on one day may be held on any later one.
    is_needed: pd.Series[bool] = (is_chosen & (months_before < months)).groupby(rows.series_id).cummax()
    return is_needed
