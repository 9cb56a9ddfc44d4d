"""The warehouse as the arrays that the loop reads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from pipelines.common.errors import NsevolError, UsageError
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
    # The companies of each list of symbols that was asked for. None stands for all.
    listed: Mapping[str, list[str] | None] = field(default_factory=dict)
    lot_sizes: Mapping[str, int] = field(default_factory=dict)  # by company, for expiries whose files show none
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

    @property
    def first_listings(self) -> Integers:
        """By day: the id of its first listing."""
        return self.market.underlyings["first_listing"][self.sessions.starts[:-1]]

    @cached_property
    def days_of_listings(self) -> Integers:
        """By listing id."""
        return self.first_listings.searchsorted(np.arange(len(self.market.listings)), side="right") - 1

    def day_of(self, first: date | None) -> int:
        """The first day that is not before that date. None stands for the earliest."""
        return int(self.dates.searchsorted(np.datetime64(first or date.min)))

    def listings_on(self, days: range) -> Records:
        """A view of the market's listings on a stretch of days."""
        first = self.market.underlyings[self.sessions.starts[days.start]]
        last = self.market.underlyings[self.sessions.starts[days.stop] - 1]
        return self.market.listings[first["first_listing"] : last["stop_listing"]]


def load_history(connection: Connection, rules: Sequence[Rule], settings: Settings) -> History:
    """Of all the rules' symbols and days, with the day before the first too, whose rows a condition reads."""
    first = min(_within_reason(rule.first or _EARLIEST) for rule in rules)
    last = max(_within_reason(rule.last or _LATEST) for rule in rules)
    listed = {symbols: _companies_of(connection, symbols) for symbols in {rule.symbols for rule in rules}}
    companies = None
    if None not in listed.values():
        companies = sorted({company for companies in listed.values() for company in companies or ()})
    listings = load_listings(connection, companies, first - timedelta(LONGEST_CLOSURE_DAYS), last)

    underlyings = listings.underlyings
    is_chosen = pd.Series(False, underlyings.index)
    for rule in rules:
        is_asked = _asked_by(rule, underlyings, listed[rule.symbols])
        if not is_asked.any():
            raise NsevolError(f"{rule.symbols}: no contracts are loaded for those days. `nsevol status` shows what is.")
        is_chosen |= is_asked

    facts = load_facts(connection, underlyings)
    lot_sizes = _given_lot_sizes(rules, listed, underlyings.company.unique())
    return History(
        listings=listings,
        facts=facts,
        is_chosen=is_chosen,
        calendar=amended_calendar(connection, settings),
        market=market_of(listings, facts, settings, lot_sizes),
        sessions=sessions_of(listings, facts),
        listed=listed,
        lot_sizes=lot_sizes,
    )


def narrowed(history: History, rule: Rule) -> History:
    """The same market, in which only one rule's symbols and days are chosen."""
    return replace(history, is_chosen=_asked_by(rule, history.listings.underlyings, history.listed[rule.symbols]))


def companies_asked(history: History, rule: Rule) -> int:
    """How many of the history's companies the rule's symbols name."""
    companies = history.listed.get(rule.symbols)
    if companies is None:
        return history.company_count
    return len(set(companies) & set(history.listings.underlyings.company.unique()))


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


def _companies_of(connection: Connection, symbols: str) -> list[str] | None:
    if symbols in ("all", "stocks"):
        return None
    known = [listed_symbol(connection, symbol, None) for symbol in symbols.split(",")]
    return sorted({last_company_under(connection, symbol) for symbol in known})


def _asked_by(rule: Rule, underlyings: UnderlyingRows, companies: list[str] | None) -> "pd.Series[bool]":
    first = pd.Timestamp(_within_reason(rule.first or _EARLIEST))
    last = pd.Timestamp(_within_reason(rule.last or _LATEST))
    is_asked = underlyings.trade_date.between(first, last)
    if rule.symbols == "stocks":
        is_asked &= ~underlyings.is_index
    if companies is not None:
        is_asked &= underlyings.company.isin(companies)
    return is_asked


def _within_reason(day: date) -> date:
    return min(max(day, _EARLIEST), _LATEST)


def _given_lot_sizes(
    rules: Sequence[Rule], listed: Mapping[str, list[str] | None], all_companies: Iterable[str]
) -> dict[str, int]:
    lot_sizes: dict[str, int] = {}
    for rule in rules:
        if rule.lot_size is None:
            continue
        for company in listed[rule.symbols] or all_companies:
            if lot_sizes.setdefault(company, rule.lot_size) != rule.lot_size:
                raise UsageError(f"Two rules give {company} different lot sizes. Give it one.")
    return lot_sizes
