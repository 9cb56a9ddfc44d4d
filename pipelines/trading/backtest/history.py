"""The warehouse as the arrays that the loop reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.records import CUE, Days
from analytics.positions.records import Market, Options, Records, as_records
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Model, Settings
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, next_session
from pipelines.market.margin import is_history_too_short
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.conditions import matching_query
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.contracts.arrays import load_facts, market_of
from pipelines.trading.contracts.listings import Listings, load_listings
from pipelines.trading.marks.options import as_options, read_options
from pipelines.trading.reading import Connection, day_numbers, frame

_SERIES_PER_BATCH = 25_000  # about two million options
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class History:
    market: Market
    days: Days
    cues: Records
    listings: Listings
    company_count: int
    is_judged: bool  # whether its options have fair prices
    last_loaded: pd.Timestamp  # for any symbol, within the days asked for
    short_of_history: pd.MultiIndex  # the days and symbols whose margin rests on too few returns

    @property
    def dates(self) -> Any:
        return self.days.dates.astype("M8[D]")


def load_history(connection: Connection, companies: list[str] | None, rule: Rule, settings: Settings) -> History:
    """With the day before the first too, whose rows a condition reads."""
    first, last = rule.first or date(1901, 1, 1), rule.last or date(2199, 1, 1)
    span = {"first": first - timedelta(LONGEST_CLOSURE_DAYS), "last": last}
    listings = load_listings(connection, companies, **span)
    rows, listed = listings.rows, listings.underlyings
    is_chosen = (listed.trade_date >= pd.Timestamp(first)) & ~(listed.is_index & (rule.symbols == "stocks"))
    if not is_chosen.any():
        raise NsevolError(f"{rule.symbols}: no contracts are loaded for those days. `nsevol status` shows what is.")
    facts = load_facts(connection, listed)
    # The files come out in the evening, so what they say can be acted on only at the next close.
    seen = facts[["next_earnings_date", "mean_contracts"]].assign(
        may_enter=_meets(connection, rule.when, listed, span),
        must_exit=_meets(connection, rule.exit_when, listed, span),
    )
    seen = seen.groupby(listed.company).shift().mask(listed.is_gap)
    dates, starts = np.unique(day_numbers(listed.trade_date), return_index=True)
    day_of = np.repeat(np.arange(len(dates)), np.diff([*starts, len(listed)]))
    calendar = amended_calendar(connection, settings)
    next_days = day_numbers([next_session(day, calendar) for day in dates.astype("M8[D]").tolist()])[day_of]
    results = np.where(seen.next_earnings_date >= listed.trade_date, day_numbers(seen.next_earnings_date), _NEVER)
    cues = {
        "results": results,
        "may_enter": is_chosen & (seen.may_enter.eq(True) | (not rule.when)),
        "must_exit": seen.must_exit.eq(True),
        "is_eve_of_results": (dates[day_of] < results) & (results <= next_days),
        "is_banned": facts.is_banned_today,
    }
    days = Days(
        dates,
        np.append(starts, len(listed)),
        np.lexsort((-seen.mean_contracts.astype(float).fillna(0), day_of)),
        np.array(rows.groupby("series").trading_days.shift(fill_value=-1), np.int64),
    )
    unjudged = connection.execute("select fair_price_source is null from atm_options limit 1").fetchall()
    [(last_loaded,)] = connection.execute("select max(trade_date) from rates where trade_date <= ?", [last]).fetchall()
    is_short = is_history_too_short(facts.margin_vol_source, facts.observations)
    return History(
        market_of(listings, facts, settings, rule.lot_size),
        days,
        as_records(CUE, len(listed), cues),
        listings,
        listed.company.nunique(),
        (True,) not in unjudged,
        pd.Timestamp(last_loaded),
        pd.MultiIndex.from_frame(listed.loc[is_short, ["trade_date", "symbol"]]),
    )


def batches(history: History) -> list[tuple[int, int]]:
    """Stretches of days whose options fit in memory at once."""
    before = history.market.underlyings["first"][history.days.starts[:-1]]
    return list(pairwise([*np.unique(before // _SERIES_PER_BATCH, return_index=True)[1].tolist(), len(before)]))


def options_of(connection: Connection, history: History, span: tuple[int, int], reach: int, model: Model) -> Options:
    """Those of a stretch of days, with up to `reach` calendar days left."""
    listed = history.market.underlyings[history.days.starts[span[0]] : history.days.starts[span[1]]]
    own = slice(listed["first"][0], listed["stop"][-1])
    rows, series = history.listings.rows[own], history.market.series[own]
    return as_options(
        read_options(connection, history.listings.symbols, rows, series, model, f"expiry - trade_date <= {reach}")
    )


def _meets(connection: Connection, condition: str | None, days: pd.DataFrame, span: Mapping[str, date]) -> Any:
    if condition is None:
        return False
    met = frame(connection, f"select distinct trade_date, symbol from ({matching_query(condition)})", **span)
    return pd.MultiIndex.from_frame(days[["trade_date", "symbol"]]).isin(pd.MultiIndex.from_frame(met))
