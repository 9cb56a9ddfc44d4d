"""The warehouse as the arrays that the loop reads."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.context import Sessions
from analytics.conventions.day_count import trading_days
from analytics.numerics.arrays import Flags, Integers
from analytics.positions.layout import Records
from analytics.positions.records import MarketArrays
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS, Amendments, holidays_between
from pipelines.market.exchanges import is_on_bse
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.companies import last_company_under
from pipelines.queries.reading import Connection, day_numbers
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.positions.contracts.arrays import load_facts, market_of
from pipelines.trading.positions.contracts.listings import load_listings
from pipelines.trading.positions.contracts.tables import FactRows, Listings, UnderlyingRows

_EARLIEST = date(1901, 1, 1)
_LATEST = date(2199, 1, 1)


@dataclass(frozen=True)
class History:
    """A day is an index into `sessions.dates`. The first few may come before the days that were asked for."""

    listings: Listings
    facts: FactRows
    is_chosen: "pd.Series[bool]"  # by underlying id: it is among the days and symbols that were asked for
    calendar: Amendments
    market: MarketArrays
    sessions: Sessions
    is_last_day_projected: bool = False  # as in next_session.py

    @property
    def dates(self) -> Any:
        return self.sessions.dates.astype("M8[D]")

    @property
    def company_count(self) -> int:
        return int(self.market.underlyings["company_id"].max()) + 1

    @cached_property
    def is_on_bse(self) -> Flags:
        """By underlying id."""
        return is_on_bse(self.listings.underlyings.symbol)

    @cached_property
    def session_numbers(self) -> Integers:
        """By day: how many sessions have passed since the first, whether or not they are loaded."""
        dates = self.dates
        holidays = holidays_between(dates[0].item(), dates[-1].item(), self.calendar)
        return np.append(0, trading_days(dates[:-1], dates[1:], holidays).cumsum())

    @cached_property
    def days_of_listings(self) -> Integers:
        """By listing id."""
        first_listings = self.market.underlyings["first_listing"][self.sessions.starts[:-1]]
        return first_listings.searchsorted(np.arange(len(self.market.listings)), side="right") - 1

    def listings_on(self, days: range) -> Records:
        """A view of the market's listings on a stretch of days."""
        first = self.market.underlyings[self.sessions.starts[days.start]]
        last = self.market.underlyings[self.sessions.starts[days.stop] - 1]
        return self.market.listings[first["first_listing"] : last["stop_listing"]]


def load_history(connection: Connection, rule: Rule, settings: Settings) -> History:
    """Of the rule's symbols and days, with the day before the first too, whose rows a condition reads."""
    first = min(max(rule.first or _EARLIEST, _EARLIEST), _LATEST)
    last = min(max(rule.last or _LATEST, _EARLIEST), _LATEST)
    companies = _companies_of(connection, rule)
    listings = load_listings(connection, companies, first - timedelta(LONGEST_CLOSURE_DAYS), last)

    underlyings = listings.underlyings
    is_chosen = underlyings.trade_date >= pd.Timestamp(first)
    if rule.symbols == "stocks":
        is_chosen &= ~underlyings.is_index
    if not is_chosen.any():
        raise NsevolError(f"{rule.symbols}: no contracts are loaded for those days. `nsevol status` shows what is.")

    facts = load_facts(connection, underlyings)
    return History(
        listings=listings,
        facts=facts,
        is_chosen=is_chosen,
        calendar=amended_calendar(connection, settings),
        market=market_of(listings, facts, settings, rule.lot_size),
        sessions=sessions_of(listings, facts),
    )


def refuse_without_fair_prices(connection: Connection) -> None:
    lacking = connection.execute("select fair_price_source is null from atm_options limit 1").fetchall()
    if lacking == [(True,)]:
        raise NsevolError("This warehouse has no fair prices yet. `nsevol run --offline` upgrades it.")


def sessions_of(listings: Listings, facts: FactRows) -> Sessions:
    underlyings = listings.underlyings
    dates, starts, days = np.unique(day_numbers(underlyings.trade_date), return_index=True, return_inverse=True)

    # The most traded companies come first. The stored mean needs ten days, and until then the mean so far stands in.
    volumes = listings.rows.groupby("underlying_id").option_volume.sum().groupby(underlyings.company)
    mean_so_far = volumes.cumsum() / (volumes.cumcount() + 1)
    mean_volume = on_day_before(facts.mean_contracts, underlyings).fillna(mean_so_far)

    return Sessions(
        dates=dates,
        starts=np.append(starts, len(underlyings)),
        priority=np.lexsort((-mean_volume, days)),
        sessions_before=np.array(listings.rows.groupby("series_id").trading_days.shift(fill_value=-1), np.int64),
    )


def on_day_before(values: "pd.Series[Any]", underlyings: UnderlyingRows) -> "pd.Series[Any]":
    """For each underlying, its company's value of the loaded day before. After a gap that is missing."""
    before: pd.Series[Any] = values.groupby(underlyings.company).shift().mask(underlyings.is_gap)
    return before


def _companies_of(connection: Connection, rule: Rule) -> list[str] | None:
    if rule.symbols in ("all", "stocks"):
        return None
    symbols = [listed_symbol(connection, symbol, None) for symbol in rule.symbols.split(",")]
    return sorted({last_company_under(connection, symbol) for symbol in symbols})
