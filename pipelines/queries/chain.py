"""One expiry's option chain."""

from dataclasses import dataclass
from datetime import date
from types import SimpleNamespace
from typing import Any

import duckdb

from analytics.positions.expiries import ExpiryRule, choose_listing
from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.market.front_month import FEWEST_SESSIONS_OF_FRONT
from pipelines.queries.expiries import day_number, month_number, no_such_expiry, read_expiry
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import Rows, fetch
from pipelines.queries.symbols import listed_symbol


@dataclass(frozen=True)
class ChainSummary:
    symbol: str
    trade_date: date
    expiry: date
    calendar_days: int
    spot: float | None
    forward: float | None
    lot_size: int | None
    atm_iv: float | None
    put_call_oi_ratio: float | None
    max_pain: float | None
    iv_percentile: float | None  # of the 30-day vol, over a year or, until a year is loaded, over 30 days
    iv_percentile_days: int | None


def over_contracts(name: str) -> str:
    """The query in sql/NAME.sql, with the `contracts` that it reads."""
    return f"with contracts as ({sql_text('queries/contracts')}) from (\n{sql_text(name)}\n)"


def option_chain(
    connection: duckdb.DuckDBPyConnection, symbol: str, day: date | None, expiry: str | None
) -> tuple[ChainSummary, Rows]:
    """By default the nearest expiry with time left, weekly or monthly."""
    day = loaded_day(connection, day)
    symbol = listed_symbol(connection, symbol, day)
    with_options = fetch(
        connection,
        """select expiry, is_monthly, trading_days, coalesce(place, 0) as month_rank from expiries
           left join (select symbol, expiry, place from months_ahead('expiries', $day, $day, $fewest))
               using (symbol, expiry)
           where trade_date = $day and symbol = $symbol
           and expiry in (select expiry from options where trade_date = $day and symbol = $symbol) order by expiry""",
        day=day,
        symbol=symbol,
        fewest=FEWEST_SESSIONS_OF_FRONT,
    ).records()
    if not with_options:
        raise NsevolError(f"{symbol} has futures on {day}, but no options are loaded. Import that day's F&O bhavcopy.")
    listed = [each["expiry"] for each in with_options]
    chosen = next((each for each in listed if each > day), day)
    if expiry:
        listings = [_as_listing(record) for record in with_options]
        rule, number = read_expiry(expiry)
        fewest_sessions = 1 if rule == ExpiryRule.WEEKLY else 0
        row = choose_listing(listings, rule, number, fewest_sessions)
        if row < 0:
            raise no_such_expiry(symbol, day, listed, expiry)
        chosen = listed[row]
    [summary] = fetch(connection, sql_text("queries/chain_summary"), day=day, symbol=symbol, expiry=chosen).records()
    strikes = fetch(connection, over_contracts("queries/chain"), day=day, symbol=symbol, expiry=chosen)
    return ChainSummary(symbol, day, chosen, **summary), strikes


def _as_listing(record: dict[str, Any]) -> SimpleNamespace:
    """An expiry with the fields that `choose_listing` reads."""
    expiry = record["expiry"]
    return SimpleNamespace(
        expiry=day_number(expiry),
        month=month_number(expiry.year, expiry.month),
        month_rank=record["month_rank"],
        trading_days=record["trading_days"],
        is_monthly=record["is_monthly"],
        is_tradable=True,
    )
