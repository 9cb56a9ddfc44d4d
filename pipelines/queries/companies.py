"""Which company a symbol means. A company is known by its latest symbol, and may have had others."""

from collections.abc import Sequence
from datetime import date

import duckdb

from pipelines.common.bundled import sql_text


def over_names(query: str) -> str:
    """The query may join `names`, to follow the company that was $symbol on $day through its renames."""
    return f"with names as ({sql_text('queries/names')}) from (\n{query}\n)"


def companies_on(connection: duckdb.DuckDBPyConnection, symbols: Sequence[str], day: date) -> list[str]:
    query = """with asked as (select $day::date as trade_date, unnest($symbols::varchar[]) as symbol)
               select symbol, company from by_company('asked')"""
    found = dict(connection.execute(query, {"day": day, "symbols": list(symbols)}).fetchall())
    return [found[symbol] for symbol in symbols]


def symbols_on(connection: duckdb.DuckDBPyConnection, companies: Sequence[str], day: date) -> list[str]:
    query = "select latest_symbol, symbol from former_symbols where $day between first_date and last_date"
    former = dict(connection.execute(query, {"day": day}).fetchall())
    return [former.get(company, company) for company in companies]


def last_company_under(connection: duckdb.DuckDBPyConnection, symbol: str, table: str = "signals") -> str:
    """The one whose rows are the table's latest under that symbol."""
    query = f"""select arg_max(latest_symbol, last_date) from former_symbols
                where symbol = $symbol and last_date >= (select max(trade_date) from {table} where symbol = $symbol)"""
    [(latest,)] = connection.execute(query, {"symbol": symbol}).fetchall()
    return str(latest or symbol)


def company_when_opened(connection: duckdb.DuckDBPyConnection, symbol: str, opened: date, day: date) -> str:
    """A symbol that was given up and taken again means the company that had it when the position was opened."""
    [(latest, has_traded_since)] = connection.execute(
        """select arg_min(latest_symbol, abs(last_date - $opened)),
                  max(last_date) < $opened and exists (from signals where symbol = $symbol and trade_date = $day)
           from former_symbols where symbol = $symbol""",
        {"symbol": symbol, "opened": opened, "day": day},
    ).fetchall()
    return symbol if has_traded_since or not latest else str(latest)
