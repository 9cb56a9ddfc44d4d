"""One expiry's option chain."""

from dataclasses import dataclass
from datetime import date

import duckdb

from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import Rows, fetch
from pipelines.queries.symbols import Listed, choose_expiry, listed_symbol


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
        """select expiry, is_monthly, trading_days from expiries where trade_date = $day and symbol = $symbol
           and expiry in (select expiry from options where trade_date = $day and symbol = $symbol) order by expiry""",
        day=day,
        symbol=symbol,
    )
    listed = [Listed(*row) for row in with_options.rows]
    if not listed:
        raise NsevolError(f"{symbol} has futures on {day}, but no options are loaded. Import that day's F&O bhavcopy.")
    nearest = next((each.expiry for each in listed if each.expiry > day), day)
    chosen = choose_expiry(symbol, day, listed, expiry) if expiry else nearest
    [summary] = fetch(connection, sql_text("queries/chain_summary"), day=day, symbol=symbol, expiry=chosen).records()
    strikes = fetch(connection, over_contracts("queries/chain"), day=day, symbol=symbol, expiry=chosen)
    return ChainSummary(symbol, day, chosen, **summary), strikes
