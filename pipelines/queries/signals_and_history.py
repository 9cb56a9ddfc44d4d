"""A day's symbols, and a symbol's days."""

from collections.abc import Callable, Sequence
from datetime import date

import duckdb

from pipelines.common.bundled import sql_text
from pipelines.queries.companies import over_names
from pipelines.queries.conditions import check_condition, matching_query, run_condition
from pipelines.queries.rows import Result
from pipelines.queries.symbols import listed_symbol


def run_signals(
    connection: duckdb.DuckDBPyConnection,
    day: date,
    symbols: Sequence[str],
    where: str | None,
    read: Callable[[duckdb.DuckDBPyConnection], Result],
) -> Result:
    """The strongest first. `where` is a condition, and `read` fetches the rows from the connection."""
    named = [listed_symbol(connection, symbol, day) for symbol in symbols]
    if where:
        check_condition(connection, where, may_look_ahead=True)
    query = f"""
        from ({sql_text("queries/symbol_days")})
        where trade_date = $first and trade_date = $last
            and (len($named::varchar[]) = 0 or list_contains($named, symbol))
            {f"and symbol in (select symbol from ({matching_query(where)}))" if where else ""}
        order by recommendation is null, criteria_met desc, iv_rv_ratio desc, symbol"""
    parameters = {"first": day, "last": day, "named": named}
    return run_condition(connection, where, lambda: read(connection.execute(query, parameters)))


def history_query() -> str:
    """It takes a $symbol, and a $day on which the company had it."""
    days, history = sql_text("queries/symbol_days"), over_names(sql_text("queries/history"))
    return f"with symbol_days as ({days}) from ({history}) order by trade_date"
