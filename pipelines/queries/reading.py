"""Frames from the warehouse, and records from frames."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from pipelines.warehouse.schema import literal

Connection = duckdb.DuckDBPyConnection


def frame(connection: Connection, query: str, **parameters: Any) -> pd.DataFrame:
    """A parameter that is a frame is a table of that name. Each other one fills its $name."""
    tables = {name: parameters.pop(name) for name in list(parameters) if isinstance(parameters[name], pd.DataFrame)}
    for name, table in tables.items():
        # With no rows to judge by, DuckDB would take pandas' text for numbers.
        texts = dict.fromkeys(table.select_dtypes(["object", "string"]), "string[pyarrow]")
        connection.register(name, pa.Table.from_pandas(table.astype(texts), preserve_index=False))
    try:
        rows: pd.DataFrame = connection.execute(query, parameters).df()
    finally:
        for name in tables:
            connection.unregister(name)
    return rows


def day_numbers(days: Any) -> Any:
    """Counted from 1970, as the kernels take them."""
    return np.asarray(days, dtype="M8[D]").astype(np.int64)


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
