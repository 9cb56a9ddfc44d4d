"""One day's market, for one symbol or for all."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats
from analytics.positions.records import SOURCES, Market, Options
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model, Settings
from pipelines.market.calendar import Amendments, next_session
from pipelines.market.dividends import dividends_due
from pipelines.market.marks import marked, terms_of, with_carry
from pipelines.market.pricing import EXPIRY_TERMS, greeks_at, vols_of
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.companies import companies_on, symbols_on
from pipelines.queries.reading import Connection, frame, records_of
from pipelines.trading.positions.contracts.arrays import load_facts, market_of
from pipelines.trading.positions.contracts.listings import load_day
from pipelines.trading.positions.marks.options import as_options, last_vols, read_options


@dataclass(frozen=True)
class Facts:
    """Of the symbol as a whole; None where unknown."""

    recommendation: str | None
    iv_30: float | None
    rv_30: float | None
    next_earnings_date: date | None
    iv_30_ex_earnings: float | None
    results_move: float | None  # as expected_earnings_move in implied_vol
    results_move_source: str | None
    capm_drift: float | None
    beta: float | None
    margin_vol_source: str | None
    observations: float | None  # the returns behind its risk measures
    rate: float
    is_banned: bool
    common_strike: float | None  # of its calendar spread
    best_strike: float | None  # of its covered call


@dataclass(frozen=True)
class Chain:
    """One symbol's part of `Chains`. For a share with no contracts, the frames are empty."""

    chains: "Chains"
    place: int  # its row among the facts
    symbol: str
    day: date
    spot: float
    is_index: bool
    facts: Facts

    @cached_property
    def expiries(self) -> pd.DataFrame:
        """Those that can be traded."""
        every = self.chains.expiries
        return every[(every.underlying == self.place) & every.is_tradable]

    @cached_property
    def options(self) -> pd.DataFrame:
        series = self.chains.market.series[self.expiries.index]
        return self.chains.options.iloc[
            np.concatenate([[], *map(np.arange, series["first"], series["stop"])]).astype(int)
        ]

    @property
    def dividends(self) -> pd.DataFrame:
        return self.chains.dividends[self.chains.dividends.symbol == self.symbol]

    @property
    def next_day(self) -> date:
        """An expiry with one session left knows of holidays that the calendar may not."""
        last_days = self.expiries.expiry[self.expiries.trading_days == 1]
        return last_days.iloc[0].date() if len(last_days) else next_session(self.day, self.chains.calendar)

    @property
    def margin_terms(self) -> Floats:
        """One row, or none for a share with no contracts."""
        return self.chains.market.terms[self.place : self.place + 1]


@dataclass(frozen=True)
class Chains:
    """The frames have the rows of the arrays in `market`. Shares with no contracts come last among the `facts`."""

    day: date
    facts: pd.DataFrame
    expiries: pd.DataFrame  # with the dividend_yield and the dividends due
    options: pd.DataFrame  # marked, with each one's `row` among the expiries
    dividends: pd.DataFrame  # those to come, as known on the day
    market: Market
    calendar: Amendments
    model: Model
    last_vols: Callable[[pd.DataFrame], Floats]

    @cached_property
    def arrays(self) -> Options:
        return as_options(self.options)

    @cached_property
    def smile_vols(self) -> Floats:
        return np.asarray(self.options.smile_iv, np.float64)

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        return records_of(self.facts)

    def chain(self, place: int) -> Chain:
        own = self._records[place]
        facts = Facts(**{each.name: own[each.name] for each in fields(Facts)})
        return Chain(self, place, own["symbol"], self.day, own["spot"] or np.nan, own["is_index"], facts)


def load_chains(
    connection: Connection, companies: list[str] | None, day: date, settings: Settings, lot_size: int | None = None
) -> Chains:
    """Of those companies, or of all with contracts. `lot_size` serves the expiries for which no file shows one."""
    listings, model = load_day(connection, companies, day), settings.model
    rows, listed = listings.rows, listings.underlyings
    others = sorted({*(companies or ())} - {*listed.company})
    symbols = [*listed.symbol, *symbols_on(connection, others, day)]
    facts = load_facts(connection, pd.DataFrame({"trade_date": pd.Timestamp(day), "symbol": symbols}))
    market = market_of(listings, facts[: len(listed)], settings, lot_size)
    columns = read_options(connection, listings.symbols, rows, market.series, model, more="close, settle, smile_iv")
    options = pd.DataFrame(columns).assign(
        option_type=np.where(columns["is_call"], "CE", "PE"),
        exercise_style=np.where(columns["is_american"], "american", "european"),
        price_source=np.array(SOURCES)[columns["source"]],
        **{name: rows[name].to_numpy()[columns["row"]] for name in ("expiry", *EXPIRY_TERMS)},
    )
    options = _with_settlement_prices(marked(options, model), model)
    known = f"from ({sql_text('queries/dividends')}) where known_date <= $first"
    dividends, expiries = frame(connection, known, first=day), with_carry(rows)
    return Chains(
        day,
        facts.assign(
            company=[*listed.company, *others],
            spot=rows[rows.is_tradable].groupby("underlying").spot.first().reindex(facts.index).fillna(facts.close),
            is_index=[*listed.is_index, *facts.is_index[len(listed) :].eq(True).fillna(False)],
        ),
        expiries.assign(dividends=dividends_due(expiries, dividends), lot_size=market.series["lot_size"]),
        options.assign(source=pd.Index(SOURCES).get_indexer(pd.Index(options.price_source))),
        dividends[~(dividends.superseded_date <= pd.Timestamp(day))],
        market,
        amended_calendar(connection, settings),
        model,
        partial(last_vols, connection, day=day, model=model),
    )


def load_symbol(
    connection: Connection, symbol: str, day: date, settings: Settings, lot_size: int | None = None
) -> Chains:
    return load_chains(connection, companies_on(connection, [symbol], day), day, settings, lot_size)


def _with_settlement_prices(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Where the market says nothing at all, NSE's own model price is the last resort."""
    terms = terms_of(options)
    vol, _ = vols_of(options.settle.where(options.price.isna() & (options.years > 0)).to_numpy(), terms, model)
    greeks = greeks_at(vol, terms, model)._asdict() | {"vol": vol, "price": options.settle, "price_source": "settle"}
    return options.assign(**{name: options[name].mask(vol > 0, greeks[name]) for name in greeks if name in options})
