"""A day's symbols, and a symbol's days."""

from collections.abc import Sequence
from datetime import date

import duckdb

from pipelines.common.bundled import sql_text
from pipelines.queries.companies import over_names
from pipelines.queries.conditions import not_a_condition
from pipelines.queries.rows import refuse_all_but_queries
from pipelines.queries.symbols import listed_symbol
from pipelines.warehouse.schema import literal


def signals_query(
    connection: duckdb.DuckDBPyConnection, day: date, symbols: Sequence[str] = (), where: str | None = None
) -> str:
    """The strongest first. `where` is a SQL condition on the columns of `signals` and `implied_vol`."""
    named = ", ".join(literal(listed_symbol(connection, symbol, day)) for symbol in symbols)
    is_named = f"symbol in ({named})" if named else "true"
    query = f"""
        from (from ({sql_text("queries/symbol_days")}) where trade_date = '{day}' and {is_named})
        where (\n{where or "true"}\n)
        order by recommendation is null, criteria_met desc, iv_rv_ratio desc, symbol"""
    try:
        refuse_all_but_queries(connection, query)
        connection.execute(f"describe {query}")
    except duckdb.Error as error:
        raise not_a_condition(where, error) from None
    return query


def history_query() -> str:
    """It takes a $symbol, and a $day on which the company had it."""
    days, history = sql_text("queries/symbol_days"), over_names(sql_text("queries/history"))
    return f"with symbol_days as ({days}) from ({history}) order by trade_date"
