"""A user's SQL condition on a symbol's day."""

import re
from datetime import date

import duckdb
import pyarrow as pa

from pipelines.common.bundled import sql_text
from pipelines.common.errors import UsageError
from pipelines.queries.rows import refuse_all_but_queries

# The last two would let a table be named by a string.
_LOOKS_AHEAD = re.compile(r"(?i)signal_outcomes|earnings_outcomes|scorecard|\bquery(_table)?\W*\(")


def matching_query(condition: str) -> str:
    """The rows of sql/queries/conditions.sql that meet it. It takes a $first and a $last day."""
    days = f"with symbol_days as ({sql_text('queries/symbol_days')}) from (\n{sql_text('queries/conditions')}\n)"
    return f"from ({days}) as symbol_day where (\n{condition}\n)"


def check_condition(connection: duckdb.DuckDBPyConnection, condition: str) -> None:
    if found := _LOOKS_AHEAD.search(condition):
        raise UsageError(
            f"{condition!r}: {found[0].rstrip('(')} can look ahead, at what nobody knew on the day. "
            "Use the columns of signals and implied_vol."
        )
    query, never = matching_query(condition), {"first": date(1900, 1, 1), "last": date(1900, 1, 1)}
    try:
        refuse_all_but_queries(connection, query)
        connection.extract_statements(f"select [\n{condition}\n]")  # It must not close our bracket to open its own.
        columns = connection.sql(query, params=never).to_arrow_table().schema
        # Some mistakes, such as a date written day first, show only when there is a row to work on.
        connection.register("one_day", pa.table([pa.nulls(1, column.type) for column in columns], schema=columns))
        connection.execute(f"select (\n{condition}\n)::boolean from one_day as symbol_day").fetchall()
        connection.unregister("one_day")
    except duckdb.Error as error:
        raise not_a_condition(condition, error) from None


def not_a_condition(condition: str | None, error: duckdb.Error) -> UsageError:
    cause = str(error).partition("\nLINE")[0].strip()
    return UsageError(f"{condition!r} is not a condition on a symbol's day. {cause}")
