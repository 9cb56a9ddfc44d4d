"""Frames from the warehouse, and records from frames."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, get_type_hints

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from pipelines.warehouse.schema import literal

Connection = duckdb.DuckDBPyConnection


def frame(connection: Connection, query: str, **parameters: Any) -> pd.DataFrame:
    """The rows of a query. A parameter that is a frame is a table of that name, and each other one fills its $name."""
    tables = {name: value for name, value in parameters.items() if isinstance(value, pd.DataFrame)}
    values = {name: value for name, value in parameters.items() if name not in tables}
    for name, table in tables.items():
        # With no rows to judge by, DuckDB would take pandas' text for numbers.
        text_types = dict.fromkeys(table.select_dtypes(["object", "string"]), "string[pyarrow]")
        connection.register(name, pa.Table.from_pandas(table.astype(text_types), preserve_index=False))
    try:
        rows: pd.DataFrame = connection.execute(query, values).df()
    finally:
        for name in tables:
            connection.unregister(name)
    return rows


def declared(row_type: type, table: pd.DataFrame) -> pd.DataFrame:
    """The table with exactly the columns that a class lists as its fields. A missing column is an error.

    A frame that passes from one module to another is returned through this, and typed `Annotated[pd.DataFrame, Row]`.
    """
    return table[_fields_of(row_type)]


@cache
def _fields_of(row_type: type) -> list[str]:
    return list(get_type_hints(row_type))


def day_numbers(days: Any) -> Any:
    """Dates as days since 1970, which is how the kernels take them."""
    return np.asarray(days, dtype="M8[D]").astype(np.int64)


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A dict for each row, with dates as dates, and None for what is missing."""
    dates = {str(name): table[name].dt.date for name in table.select_dtypes("datetime")}
    rows = table.assign(**dates).astype(object).where(table.notna(), None).to_numpy().tolist()
    return [dict(zip(table.columns, row, strict=True)) for row in rows]


@contextmanager
def within_memory(connection: Connection, limit: str) -> Iterator[None]:
    """DuckDB would otherwise keep every block that it reads, up to most of the machine's memory."""
    connection.execute(f"set memory_limit = {literal(limit)}")
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            connection.execute("reset memory_limit")
