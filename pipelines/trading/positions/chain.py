"""One symbol's market on one day, and the contracts that typed legs refer to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.market.calendar import next_session
from pipelines.market.dividends import dividends_due
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.market.marks import marked, terms_of, with_carry
from pipelines.market.pricing import greeks_at, vols_of
from pipelines.queries.companies import over_names
from pipelines.queries.rows import fetch
from pipelines.queries.symbols import Listed, choose_expiry
from pipelines.trading.reading import Connection, frame

_OLDEST_VOL = timedelta(100)  # the life of a share's contract
_TODAY = "trade_date = $day and symbol = $symbol"


@dataclass(frozen=True)
class Facts:
    """Of the symbol as a whole; None where unknown."""

    recommendation: str | None
    iv_30: float | None
    rv_30: float | None
    next_earnings_date: date | None
    earnings_move: float | None
    capm_drift: float | None
    beta: float | None
    margin_vol: float | None
    margin_vol_source: str | None
    observations: int | None  # the returns behind its risk measures
    close: float | None
    share_volume: int | None
    is_index: bool | None
    rate: float
    is_banned: bool
    common_strike: float | None  # of its calendar spread
    best_strike: float | None  # of its covered call


@dataclass(frozen=True)
class Chain:
    """For a share with no contracts, the frames are empty."""

    symbol: str
    day: date
    expiries: pd.DataFrame  # those with time left and a forward, with spot, dividend_yield and the dividends due
    options: pd.DataFrame  # marked
    futures: pd.DataFrame
    dividends: pd.DataFrame  # those to come, as known on the day
    facts: Facts
    last_vol: Callable[["pd.Series[Any]"], float]  # of one of its options; NaN if it has never had one

    @property
    def spot(self) -> float:
        return float(self.expiries.spot.iloc[0] if len(self.expiries) else self.facts.close or "nan")

    @property
    def is_index(self) -> bool:
        return bool(self.expiries.is_index.iloc[0] if len(self.expiries) else self.facts.is_index)

    @property
    def next_day(self) -> date:
        """An expiry with one session left knows of holidays that the calendar may not."""
        last_days = self.expiries.expiry[self.expiries.trading_days == 1]
        return last_days.iloc[0].date() if len(last_days) else next_session(self.day)


def load_chain(connection: Connection, symbol: str, day: date, model: Model, lot_size: int | None = None) -> Chain:
    """`lot_size` serves the expiries for which no file shows one."""
    today = {"day": day, "symbol": symbol}
    expiries = frame(
        connection,
        f"""select expiries.* replace (coalesce(expiries.lot_size, lot_sizes.lot_size) as lot_size)
            from (from expiries where {_TODAY} and years > 0 and forward is not null) as expiries
            left join lot_sizes on lot_sizes.symbol = expiries.symbol and expiry_month = date_trunc('month', expiry)
            order by expiry""",
        **today,
    )
    if lot_size:
        expiries["lot_size"] = expiries.lot_size.fillna(lot_size)
    options = frame(
        connection,
        f"""select options.*, spot, forward, years, rate from options join expiries using (trade_date, symbol, expiry)
            where {_TODAY} and years > 0 qualify listed_expiry = min(listed_expiry) over (partition by expiry)
            order by expiry, strike, option_type""",
        **today,
    )
    futures = frame(connection, f"from futures where {_TODAY} and not is_outlier order by listed_expiry", **today)
    known = f"from ({sql_text('queries/dividends')}) where symbol = $symbol and known_date <= $first"
    dividends, expiries = frame(connection, known, first=day, symbol=symbol), with_carry(expiries)
    return Chain(
        symbol,
        day,
        expiries.assign(dividends=dividends_due(expiries, dividends)),
        _with_settlement_prices(marked(options, model), model),
        futures,
        dividends[~(dividends.superseded_date <= pd.Timestamp(day))],
        Facts(**fetch(connection, sql_text("trading/facts"), **today).records()[0]),
        partial(_last_vol, connection, symbol, day),
    )


def _last_vol(connection: Connection, symbol: str, day: date, option: "pd.Series[Any]") -> float:
    contract = {"listed_expiry": option.listed_expiry.date(), "strike": option.strike, "type": option.option_type}
    query = over_names(sql_text("trading/last_vol"))
    found = fetch(connection, query, symbol=symbol, day=day, first=day - _OLDEST_VOL, **contract).rows
    return float(found[0][0]) if found else math.nan


def _with_settlement_prices(options: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Where the market says nothing at all, NSE's own model price is the last resort."""
    terms = terms_of(options)
    vol, _ = vols_of(options.settle.where(options.price.isna()).to_numpy(), terms, model)
    greeks = greeks_at(vol, terms, model)._asdict() | {"vol": vol, "price": options.settle, "price_source": "settle"}
    return options.assign(**{name: options[name].mask(vol > 0, greeks[name]) for name in greeks if name in options})


def find_expiry(chain: Chain, wanted: str | None, fewest_sessions: int = FEWEST_SESSIONS_OF_FRONT) -> "pd.Series[Any]":
    """By default the front month."""
    expiries = chain.expiries
    listed = list(map(Listed, expiries.expiry.dt.date, expiries.is_monthly, expiries.trading_days))
    chosen = choose_expiry(chain.symbol, chain.day, listed, wanted or "1", fewest_sessions)
    return expiries.iloc[[each.expiry for each in listed].index(chosen)]
