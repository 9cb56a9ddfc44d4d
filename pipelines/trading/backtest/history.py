"""The warehouse as the arrays that the loop reads."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.records import Days
from analytics.numerics.arrays import Floats
from analytics.positions.records import Market, Options
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Model, Settings
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.reading import Connection, day_numbers
from pipelines.trading.backtest.cues import Cues, cues_of, day_before
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.positions.contracts.arrays import load_facts, market_of
from pipelines.trading.positions.contracts.listings import Listings, load_listings
from pipelines.trading.positions.marks.options import as_options, read_options

_SERIES_PER_BATCH = 25_000  # about two million options
_EARLIEST, _LATEST = date(1901, 1, 1), date(2199, 1, 1)


@dataclass(frozen=True)
class History:
    market: Market
    days: Days
    cues_for: Callable[[Rule], Cues]
    listings: Listings
    facts: pd.DataFrame  # for each of the underlyings
    company_count: int
    last_loaded: pd.Timestamp  # for any symbol, within the days asked for

    @property
    def dates(self) -> Any:
        return self.days.dates.astype("M8[D]")


def load_history(
    connection: Connection, companies: list[str] | None, rule: Rule, settings: Settings, *, must_be_judged: bool = True
) -> History:
    """With the day before the first too, whose rows a condition reads."""
    first, last = (min(max(day, _EARLIEST), _LATEST) for day in (rule.first or _EARLIEST, rule.last or _LATEST))
    listings = load_listings(connection, companies, first - timedelta(LONGEST_CLOSURE_DAYS), last)
    rows, listed = listings.rows, listings.underlyings
    is_chosen = (listed.trade_date >= pd.Timestamp(first)) & ~(listed.is_index & (rule.symbols == "stocks"))
    if not is_chosen.any():
        raise NsevolError(f"{rule.symbols}: no contracts are loaded for those days. `nsevol status` shows what is.")
    facts = load_facts(connection, listed)
    dates, starts, day_of = np.unique(day_numbers(listed.trade_date), return_index=True, return_inverse=True)
    volume = rows.groupby("underlying").option_volume.sum().groupby(listed.company)
    # The stored mean needs ten days of history. Until then, the mean so far stands in.
    traded = day_before(facts[["mean_contracts"]], listed).mean_contracts.fillna(
        volume.cumsum() / (volume.cumcount() + 1)
    )
    days = Days(
        dates,
        np.append(starts, len(listed)),
        np.lexsort((-traded, day_of)),
        np.array(rows.groupby("series").trading_days.shift(fill_value=-1), np.int64),
    )
    listed["is_chosen"], calendar, known = is_chosen, amended_calendar(connection, settings), dict[Any, Cues]()

    def cues_for(rule: Rule) -> Cues:
        """A sweep's variants mostly share theirs."""
        if (key := (rule.when, rule.exit_when, rule.weekday)) not in known:
            known[key] = cues_of(connection, rule, listed, facts, calendar, settings)
        return known[key]

    unjudged = connection.execute("select fair_price_source is null from atm_options limit 1").fetchall()
    [(last_loaded,)] = connection.execute("select max(trade_date) from rates where trade_date <= ?", [last]).fetchall()
    if (True,) in unjudged and must_be_judged:
        raise NsevolError("This warehouse has no fair prices yet. `nsevol run --offline` upgrades it.")
    return History(
        market_of(listings, facts, settings, rule.lot_size),
        days,
        cues_for,
        listings,
        facts,
        listed.company.nunique(),
        pd.Timestamp(last_loaded),
    )


def batches(history: History) -> list[tuple[int, int]]:
    """Stretches of days whose options fit in memory at once."""
    before = history.market.underlyings["first"][history.days.starts[:-1]]
    return list(pairwise([*np.unique(before // _SERIES_PER_BATCH, return_index=True)[1].tolist(), len(before)]))


def options_of(
    connection: Connection, history: History, span: tuple[int, int], reach: int, model: Model, more: str = ""
) -> Options:
    """Those of a stretch of days, with up to `reach` calendar days left."""
    own = _series_of(history, span)
    rows, series = history.listings.rows[own], history.market.series[own]
    return as_options(
        read_options(connection, history.listings.symbols, rows, series, model, f"expiry - trade_date <= {reach}", more)
    )


def option_sums(history: History, options: Options, span: tuple[int, int]) -> Floats:
    """For each series of those days, the sums of its options' strikes, prices and volumes."""
    series = history.market.series[_series_of(history, span)]
    bounds = np.column_stack([series["first"], series["stop"]])[series["first"] < series["stop"]]
    order = bounds[:, 0].argsort()
    columns = options.strike, np.fmax(options.price, 0), options.volume
    return np.array(
        [np.add.reduceat(np.append(each, 0), bounds[order].ravel())[::2][order.argsort()] for each in columns]
    ).T


def _series_of(history: History, span: tuple[int, int]) -> slice:
    listed = history.market.underlyings[history.days.starts[span[0]] : history.days.starts[span[1]]]
    return slice(listed["first"][0], listed["stop"][-1])
