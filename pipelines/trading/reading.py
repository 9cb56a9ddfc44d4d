"""Frames from the warehouse, and records from frames."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import pandas as pd

from pipelines.warehouse.schema import literal

Connection = duckdb.DuckDBPyConnection


def frame(connection: Connection, query: str, **parameters: Any) -> pd.DataFrame:
    rows: pd.DataFrame = connection.sql(query, params=parameters).df()
    return rows


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """With dates as dates, and None for what is missing."""
    days = {str(name): table[name].dt.date for name in table.select_dtypes("datetime")}
    rows = table.assign(**days).astype(object).where(table.notna(), None).to_numpy().tolist()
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
