"""Daily columns for every symbol, as they were known each evening."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

import duckdb

from pipelines.common.errors import UsageError
from pipelines.queries.conditions import (
    check_condition,
    columns_that_look_ahead,
    condition_columns,
    run_condition,
    symbol_days,
)

if TYPE_CHECKING:
    import pandas as pd

_KEYS = ("trade_date", "symbol")
_MORE_TABLES = ("underlying_risk",)  # with a row for each day and symbol, and columns that conditions lack


def panel(
    connection: duckdb.DuckDBPyConnection, columns: Sequence[str] | None, first: date, last: date
) -> "pd.DataFrame":
    """With no `columns` named, all those of conditions that do not look ahead."""
    source = dict.fromkeys(condition_columns(connection), "symbol_day")
    ahead = columns_that_look_ahead(connection)
    columns = (
        [name for name in source if name not in ahead]
        if columns is None
        else [each.strip().lower() for each in columns]
    )
    for table in _MORE_TABLES:
        source = {row[0]: table for row in connection.execute(f"describe {table}").fetchall()} | source
    asked = [name for name in dict.fromkeys(columns) if name not in _KEYS]
    if unknown := [name for name in asked if name not in source]:
        raise UsageError(f"{unknown[0]}: no such daily column. The columns are {', '.join(sorted(source))}.")
    for name in set(asked).intersection(ahead):
        check_condition(connection, f"{name} is null")  # It refuses, and says which metric that is.
    joins = "".join(f" left join {table} using (trade_date, symbol)" for table in _MORE_TABLES)
    chosen = ", ".join([*_KEYS, *(f'{source[name]}."{name}"' for name in asked)])
    query = f"select {chosen} from ({symbol_days()}) as symbol_day {joins} order by trade_date, symbol"
    rows: pd.DataFrame = run_condition(
        connection, None, lambda: connection.execute(query, {"first": first, "last": last}).df()
    )
    return rows
