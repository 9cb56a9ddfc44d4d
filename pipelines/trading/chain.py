"""One symbol's market on one day, and the contracts that typed legs refer to."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb
import pandas as pd

from pipelines.errors import NsevolError
from pipelines.market.front_month import FEWEST_DAYS_OF_FRONT
from pipelines.market.marks import marked, terms_of, with_carry
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.queries.rows import fetch
from pipelines.queries.symbols import Listed, choose_expiry, listed_symbol
from pipelines.settings import Model


@dataclass(frozen=True)
class Facts:
    """Of the symbol as a whole; None where unknown."""

    recommendation: str | None
    iv_30: float | None
    rv_30: float | None
    next_earnings_date: date | None
    capm_drift: float | None
    share_volume: int | None
    common_strike: float | None  # of its calendar spread
    best_strike: float | None  # of its covered call


@dataclass(frozen=True)
class Chain:
    symbol: str
    day: date
    expiries: pd.DataFrame  # those with time left and a forward, with spot and dividend_yield
    options: pd.DataFrame  # marked
    futures: pd.DataFrame
    facts: Facts


def load_chain(
    connection: duckdb.DuckDBPyConnection, symbol: str, day: date, model: Model, lot_size: int | None = None
) -> Chain:
    """`lot_size` serves the expiries for which no file shows one."""
    symbol = listed_symbol(connection, symbol, day)

    def frame(query: str) -> pd.DataFrame:
        rows: pd.DataFrame = connection.sql(query, params={"day": day, "symbol": symbol}).df()
        return rows

    today = "trade_date = $day and symbol = $symbol"
    expiries = frame(
        f"""select expiries.* replace (coalesce(expiries.lot_size, lot_sizes.lot_size) as lot_size)
            from (from expiries where {today} and years > 0 and forward is not null) as expiries
            left join lot_sizes on lot_sizes.symbol = expiries.symbol and expiry_month = date_trunc('month', expiry)
            order by expiry"""
    )
    if expiries.empty:
        raise NsevolError(f"{symbol}: no contracts with time left and a price on {day}. Try an earlier --date.")
    if lot_size:
        expiries["lot_size"] = expiries.lot_size.fillna(lot_size)
    options = frame(
        f"""select options.*, spot, forward, years, rate from options join expiries using (trade_date, symbol, expiry)
            where {today} and years > 0 qualify listed_expiry = min(listed_expiry) over (partition by expiry)
            order by expiry, strike"""
    )
    facts = fetch(
        connection,
        f"""select recommendation, iv_30, rv_30, next_earnings_date, capm_drift,
                   volume as share_volume,
                   (select min(strike) from atm_options where {today}) as common_strike,
                   (select min(strike) from covered_calls where {today} and is_best) as best_strike
            from signals left join underlying_risk using (trade_date, symbol)
            left join underlying_prices using (trade_date, symbol) where {today}""",
        day=day,
        symbol=symbol,
    )
    futures = frame(f"from futures where {today} and not is_outlier order by listed_expiry")
    priced = _with_settlement_prices(marked(options, model), model)
    return Chain(symbol, day, with_carry(expiries), priced, futures, Facts(**facts.records()[0]))


def _with_settlement_prices(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Where the market says nothing at all, NSE's own model price is the last resort."""
    terms = terms_of(options)
    vol, _ = vols_of(options.settle.where(options.price.isna()).to_numpy(), terms, model)
    greeks = greeks_at(vol, terms, model)._asdict() | {"vol": vol, "price": options.settle, "price_source": "settle"}
    return options.assign(**{name: options[name].mask(vol > 0, greeks[name]) for name in greeks if name in options})


def find_expiry(chain: Chain, wanted: str | None, fewest_days: int = FEWEST_DAYS_OF_FRONT) -> "pd.Series[Any]":
    """By default the front month."""
    expiries = chain.expiries
    listed = list(map(Listed, expiries.expiry.dt.date, expiries.is_monthly))
    chosen = choose_expiry(chain.symbol, chain.day, listed, wanted or "1", fewest_days)
    return expiries.iloc[[each.expiry for each in listed].index(chosen)]
