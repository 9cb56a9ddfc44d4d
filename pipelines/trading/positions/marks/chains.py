"""One day's market, for one symbol or for all."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from analytics.positions.layout import Records
from analytics.positions.records import SOURCE_NAMES, MarketArrays, OptionArrays
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model, Settings
from pipelines.market.calendar import Amendments
from pipelines.market.dividends import dividends_due
from pipelines.market.marks import NET_GREEKS, marked, terms_of, with_carry
from pipelines.market.pricing import EXPIRY_TERMS, greeks_at, vols_of
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.companies import companies_on, symbols_on
from pipelines.queries.reading import Connection, declared, frame, records_of
from pipelines.trading.positions.contracts.arrays import load_facts, market_of
from pipelines.trading.positions.contracts.listings import load_day, session_after
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.marks.options import as_option_arrays, read_options
from pipelines.trading.positions.marks.past import last_vols
from pipelines.trading.positions.marks.tables import ExpiryRow, ExpiryRows, OptionRow, OptionRows, SymbolRow, SymbolRows


@dataclass(frozen=True)
class Facts:
    """What is known of the symbol as a whole; None where it is unknown."""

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
    is_ban_known: bool
    common_strike: float | None  # of its calendar spread
    best_strike: float | None  # of its covered call


@dataclass(frozen=True)
class Chain:
    """One symbol's part of `Chains`. For a share with no contracts, the frames are empty."""

    chains: "Chains"
    underlying_id: int
    symbol: str
    day: date
    spot: float
    is_index: bool
    facts: Facts

    @cached_property
    def expiries(self) -> ExpiryRows:
        """Those that can be traded."""
        expiries = self.chains.expiries
        return expiries[(expiries.underlying_id == self.underlying_id) & expiries.is_tradable]

    @cached_property
    def options(self) -> OptionRows:
        """Those of its tradable expiries."""
        option_ids: list[int] = []
        for listing in self.chains.market.listings[self.expiries.index]:
            option_ids += range(listing["first_option"], listing["stop_option"])
        return self.chains.options.loc[option_ids]

    @property
    def dividends(self) -> pd.DataFrame:
        return self.chains.dividends[self.chains.dividends.symbol == self.symbol]

    @property
    def next_day(self) -> date:
        return session_after(self.day, self.expiries, self.chains.calendar)


@dataclass(frozen=True)
class Chains:
    """The frames are indexed by the same ids as the arrays in `market`."""

    day: date
    facts: SymbolRows
    expiries: ExpiryRows
    options: OptionRows
    dividends: pd.DataFrame  # those to come, as known on the day: see sql/queries/dividends.sql
    market: MarketArrays
    calendar: Amendments
    model: Model
    last_vols: Callable[[pd.DataFrame], "pd.Series[float]"]  # as in past.py, for this day

    @cached_property
    def option_arrays(self) -> OptionArrays:
        return as_option_arrays(self.options)

    @cached_property
    def smile_vols(self) -> Any:
        """By option id."""
        return np.asarray(self.options.smile_iv, np.float64)

    @cached_property
    def _symbols(self) -> dict[int, dict[str, Any]]:
        return dict(zip(self.facts.index, records_of(self.facts), strict=True))

    def chain(self, underlying_id: int) -> Chain:
        row = self._symbols[underlying_id]
        return Chain(
            chains=self,
            underlying_id=underlying_id,
            symbol=row["symbol"],
            day=self.day,
            spot=row["spot"] or np.nan,
            is_index=row["is_index"],
            facts=Facts(**{field.name: row[field.name] for field in fields(Facts)}),
        )


def load_chains(
    connection: Connection, companies: list[str] | None, day: date, settings: Settings, lot_size: int | None = None
) -> Chains:
    """Of those companies, or of all with contracts. `lot_size` serves the expiries for which no file shows one."""
    listings = load_day(connection, companies, day)
    facts = _symbol_rows(connection, listings, companies or [], day)
    market = market_of(listings, facts, settings, dict.fromkeys(facts.company, lot_size) if lot_size else {})

    query = f"from ({sql_text('queries/dividends')}) where known_date <= $first"
    dividends = frame(connection, query, first=day)
    expiries = with_carry(listings.rows)
    expiries["dividends"] = dividends_due(expiries, dividends)
    expiries["lot_size"] = market.listings["lot_size"][expiries.index]

    return Chains(
        day=day,
        facts=facts,
        expiries=declared(ExpiryRow, expiries),
        options=_option_rows(connection, listings, market.listings, settings.model),
        dividends=dividends[~(dividends.superseded_date <= pd.Timestamp(day))],
        market=market,
        calendar=amended_calendar(connection, settings),
        model=settings.model,
        last_vols=partial(last_vols, connection, day=day, model=settings.model),
    )


def load_symbol(
    connection: Connection, symbol: str, day: date, settings: Settings, lot_size: int | None = None
) -> Chains:
    return load_chains(connection, companies_on(connection, [symbol], day), day, settings, lot_size)


def _symbol_rows(connection: Connection, listings: Listings, companies: list[str], day: date) -> SymbolRows:
    """The underlyings, and after them those of the companies that have no contracts."""
    listed = listings.underlyings
    unlisted = sorted(set(companies) - set(listed.company))
    symbols = pd.DataFrame(
        {
            "trade_date": pd.Timestamp(day),
            "company": [*listed.company, *unlisted],
            "symbol": [*listed.symbol, *symbols_on(connection, unlisted, day)],
        }
    )
    asked = symbols[["symbol"]].astype(str).reset_index(names="underlying_id")
    outlook = frame(connection, sql_text("trading/outlook"), asked=asked, day=day).set_index("underlying_id")
    rows = symbols.join(load_facts(connection, symbols)).join(outlook)

    spot = listings.rows[listings.rows.is_tradable].groupby("underlying_id").spot.first()
    rows["spot"] = spot.reindex(rows.index).fillna(rows.close)
    rows["is_index"] = rows.is_index.eq(True).fillna(False).astype(bool)
    rows.loc[listed.index, "is_index"] = listed.is_index
    return declared(SymbolRow, rows)


def _option_rows(connection: Connection, listings: Listings, records: Records, model: Model) -> OptionRows:
    """It also tells the listings' `records` where their options are."""
    more_columns = ["close", "settle", "smile_iv"]
    columns = read_options(connection, listings.symbols, listings.rows, records, model, more_columns=more_columns)
    options = pd.DataFrame(columns).join(listings.rows[["expiry", *EXPIRY_TERMS]], on="listing_id")
    options["option_type"] = np.where(options.is_call, "CE", "PE")
    options["exercise_style"] = np.where(options.is_american, "american", "european")
    options["price_source"] = np.array(SOURCE_NAMES)[options.source]
    options = _with_settlement_prices(marked(options, model), model)
    options["source"] = pd.Index(SOURCE_NAMES).get_indexer(pd.Index(options.price_source))
    return declared(OptionRow, options)


def _with_settlement_prices(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Where the market says nothing at all, NSE's own model price is the last resort."""
    terms = terms_of(options)
    is_unpriced = options.price.isna() & (options.years > 0)
    vol, _ = vols_of(options.settle.where(is_unpriced).to_numpy(), terms, model)
    greeks = greeks_at(vol, terms, model)
    has_vol = vol > 0
    return options.assign(
        vol=options.vol.mask(has_vol, vol),
        price=options.price.mask(has_vol, options.settle),
        price_source=options.price_source.mask(has_vol, "settle"),
        **{name: options[name].mask(has_vol, getattr(greeks, name)) for name in NET_GREEKS},
    )
