"""Daily returns side by side, for the mathematics of portfolios."""

from collections.abc import Sequence
from datetime import date

import duckdb
import pandas as pd

from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.queries.companies import last_company_under
from pipelines.queries.symbols import listed_symbol


def daily_returns(
    connection: duckdb.DuckDBPyConnection, symbols: Sequence[str], first: date | None, last: date | None
) -> pd.DataFrame:
    first, last = first or date.min, last or date.max
    listed = """select symbol from signals
                where trade_date = (select max(trade_date) from signals where trade_date <= $last) order by symbol"""
    named = [listed_symbol(connection, symbol, None, "underlyings") for symbol in symbols]
    named = list(dict.fromkeys(named)) or [each for (each,) in connection.execute(listed, {"last": last}).fetchall()]
    companies = [last_company_under(connection, symbol, "daily_returns") for symbol in named]
    rows = connection.execute(sql_text("queries/returns"), {"companies": companies, "first": first, "last": last}).df()
    table: pd.DataFrame = rows.pivot(index="trade_date", columns="company", values="simple_return")
    if table.dropna(how="all").empty:
        raise NsevolError("No returns are loaded for those symbols and days. Check the dates, or import their prices.")
    return table.dropna(how="all").reindex(columns=companies).set_axis(pd.Index(named, name="symbol"), axis="columns")
