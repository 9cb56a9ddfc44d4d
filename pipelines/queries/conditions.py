"""A user's SQL condition on a symbol's day. Every command that takes one gives it the same columns."""

import re
from collections.abc import Callable
from datetime import date

import duckdb
import pyarrow as pa

from pipelines.common.bundled import sql_text
from pipelines.common.errors import UsageError
from pipelines.queries.rows import Result, interruptibly, refuse_all_but_queries
from pipelines.warehouse.error_causes import is_machine_error

Connection = duckdb.DuckDBPyConnection

# The last two would let a table be named by a string.
LOOKS_AHEAD = re.compile(r"(?i)signal_outcomes|earnings_outcomes|scorecard|\bquery(_table)?\W*\(")
# DuckDB would read '27-03-26' as the year 27, and an unquoted date as a sum.
_NOT_AN_ISO_DATE = re.compile(
    r"(?i)'\d\d?[-/ ](\d\d?|[a-z]{3})[-/ ]\d\d(\d\d)?'|(?<![\w'.-])(\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4})(?![\w'.])"
)
_NEVER = {"first": date(1900, 1, 1), "last": date(1900, 1, 1)}
# A user's metric may have had one of these names before nsevol did, and then keeps it.
LATER_COLUMNS = (
    *("rv_10", "rv_20", "rv_60", "rv_252", "rv_30_largest_day_share", "futures_return"),
    *("weekly_iv", "weekly_implied_move", "weekly_sessions"),
    *("expected_earnings_move", "expected_earnings_move_source", "iv_rv_ratio_ex_earnings"),
)
_AS_FRACTIONS = "Vols and changes are fractions, so write 0.2 for 20%."


class UnusableColumn(UsageError):
    """A condition names a column that is not there, or a metric that looks ahead. A run may change either."""


def built_in_days() -> str:
    """The product's own columns for each day and symbol. The query takes a $first and a $last day."""
    return f"with symbol_days as ({sql_text('queries/symbol_days')}) from (\n{sql_text('queries/conditions')}\n)"


def symbol_days() -> str:
    """Those and the user's own metrics: all that a condition may ask about."""
    metrics = "from own_metrics where trade_date between $first and $last"
    # Of two columns with one name, the first keeps it.
    later = ", ".join(f"built_in.{name}" for name in LATER_COLUMNS)
    return f"""from (
        select built_in.* exclude ({", ".join(LATER_COLUMNS)}), metrics.* exclude (trade_date, symbol), {later}
        from ({built_in_days()}) as built_in left join ({metrics}) as metrics using (trade_date, symbol))"""


def matching_query(condition: str) -> str:
    return f"from ({symbol_days()}) as symbol_day where (\n{condition}\n)"


def verdicts_query(condition: str) -> str:
    """Whether it held for each day and symbol; NULL where that is unknown."""
    return f"select trade_date, symbol, (\n{condition}\n)::boolean as is_met from ({symbol_days()}) as symbol_day"


def condition_columns(connection: Connection) -> list[str]:
    return [row[0] for row in connection.execute(f"describe {symbol_days()}", _NEVER).fetchall()]


def columns_that_look_ahead(connection: Connection) -> dict[str, str]:
    """Of the user's metrics, with their tables: each with the cause."""
    query = """select unnest(list_append(columns, name)), 'metrics/' || name || '.sql looks ahead: ' || looks_ahead
               from metric_files where looks_ahead is not null"""
    return dict(connection.execute(query).fetchall())


def check_expression(connection: Connection, expression: str) -> None:
    """As for a condition, but its value may be of any kind."""
    _check(connection, expression, f"(\n{expression}\n) is null", may_look_ahead=False)


def check_condition(connection: Connection, condition: str, *, may_look_ahead: bool = False) -> None:
    _check(connection, condition, condition, may_look_ahead=may_look_ahead)


def _check(connection: Connection, condition: str, tried: str, *, may_look_ahead: bool) -> None:
    """`condition` is what the user wrote, and `tried` is that as something that is true or false."""
    if (found := LOOKS_AHEAD.search(condition)) and not may_look_ahead:
        raise UsageError(
            f"{condition!r}: {found[0].rstrip('(')} can look ahead, at what nobody knew on the day. "
            "Use the columns of signals and implied_vol."
        )
    ahead = {} if may_look_ahead else columns_that_look_ahead(connection)
    if named := ahead.keys() & re.findall(r"\w+", condition.lower()):
        raise UnusableColumn(f"{condition!r}: {ahead[min(named)]}. Mend that query, and run `nsevol run --offline`.")
    if (found := _NOT_AN_ISO_DATE.search(condition)) and "strptime" not in condition.lower():
        raise _refusal(condition, f"Write the date {found[0]} year first and in quotes, such as '2026-03-27'.")

    def try_out() -> None:
        refuse_all_but_queries(connection, matching_query(tried))
        connection.extract_statements(f"select [\n{condition}\n]")  # It must not close our bracket to open its own.
        columns = connection.sql(matching_query(tried), params=_NEVER).to_arrow_table().schema
        # Some mistakes, such as text for a number, show only when there is a row to work on.
        connection.register("one_day", pa.table([pa.nulls(1, column.type) for column in columns], schema=columns))
        connection.execute(f"select (\n{tried}\n)::boolean from one_day as symbol_day").fetchall()
        connection.unregister("one_day")

    run_condition(connection, condition, try_out)


def run_condition(connection: Connection, condition: str | None, work: Callable[[], Result]) -> Result:
    """For whatever `work` holds a condition, since some mistakes show only on real rows."""
    try:
        return interruptibly(connection, work)
    except duckdb.Error as error:
        if condition is None or is_machine_error(error):
            raise
        cause = re.sub(r"^[A-Za-z ]+ Error: ", "", str(error).partition("\nLINE")[0].strip())
        if found := re.search(r'column "(.*?)" (was )?not found', cause):
            raise _refusal(condition, _no_such_column(connection, found[1]), UnusableColumn) from None
        raise _refusal(condition, _plainly(condition, cause)) from None


def _no_such_column(connection: Connection, column: str) -> str:
    broken = connection.execute("select name from metric_files where error is not null order by 1").fetchall()
    hint = "".join(f"metrics/{name}.sql is broken; see `nsevol status`. " for (name,) in broken)
    return (
        f"There is no column {column}. {hint}Text goes in single quotes. "
        f"The columns are {', '.join(sorted(condition_columns(connection)))}."
    )


def _plainly(condition: str, cause: str) -> str:
    """Put DuckDB's words for a mistake into a trader's."""
    if found := re.match(r"Could not convert string ['\"](.*?)['\"] to (DOUBLE|DECIMAL|U?INT|FLOAT)", cause):
        return f"'{found[1]}' is text, where a number is needed. {_AS_FRACTIONS}"
    if re.search("cannot contain (window|aggregate)", cause):
        return "It sees only that day's row. To use other days or symbols, put the query in HOME/metrics/NAME.sql."
    if cause.startswith("Cannot compare"):
        return "It compares values of different kinds. Put text and dates in single quotes, and leave numbers bare."
    if "date field" in cause:
        return f"{cause.partition(', expected')[0]}. Write a date year first, such as '2026-03-27'."
    if cause == 'syntax error at or near ")"':
        cause = "Its SQL is cut short, or has a stray sign"
    sentence = cause.splitlines()[0].rstrip(".") + "."
    if re.search(r"\d%", condition):
        return f"{sentence} {_AS_FRACTIONS}"
    return sentence


def _refusal(condition: str, cause: str, kind: type[UsageError] = UsageError) -> UsageError:
    return kind(f"{condition!r} is not a condition on a symbol's day. {cause}")
