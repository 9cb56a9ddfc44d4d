"""The options of a history, read a batch of days at a time so that they fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analytics.numerics.arrays import Floats
from analytics.positions.records import OptionArrays
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History
from pipelines.trading.positions.marks.options import as_option_arrays, read_options

_LISTINGS_PER_BATCH = 25_000  # about two million options


@dataclass(frozen=True)
class Batch:
    days: range
    options: OptionArrays


def batch_days(history: History) -> list[range]:
    first_listings = history.market.underlyings["first_listing"][history.sessions.starts[:-1]]
    _, first_days = np.unique(first_listings // _LISTINGS_PER_BATCH, return_index=True)
    day_count = len(first_listings)
    bounds = {*first_days.tolist(), day_count}
    if history.is_last_day_projected:
        bounds.add(day_count - 1)
    return [range(first, stop) for first, stop in pairwise(sorted(bounds))]


def read_batches(
    connection: Connection, history: History, model: Model, *, reach: int, needs_highs: bool
) -> Iterator[Batch]:
    """With the options that have up to `reach` calendar days left. The market's listings are told where they are."""
    for days in batch_days(history):
        rows = history.listings.rows.loc[history.listing_ids(days)]
        more_columns = ["open", "high"] if needs_highs else []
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
            where=f"expiry - trade_date <= {reach}",
            more_columns=more_columns,
        )
        yield Batch(days, as_option_arrays(columns))


def option_sums(history: History, batch: Batch) -> Floats:
    """For each listing of the batch that has options, a row with the sums of their strikes, prices and volumes."""
    listings = history.market.listings[history.listing_ids(batch.days)]
    listings = listings[listings["first_option"] < listings["stop_option"]]
    # `reduceat` sums from each bound to the next, so the listings go in the order of their options.
    order = listings["first_option"].argsort()
    bounds = np.column_stack([listings["first_option"], listings["stop_option"]])[order].ravel()
    sums = np.empty((len(listings), 3))
    for column, values in enumerate([batch.options.strike, np.fmax(batch.options.price, 0), batch.options.volume]):
        sums[order, column] = np.add.reduceat(np.append(values, 0), bounds)[::2]
    return sums
