"""Rows with their column names, and a user's own SQL."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

import duckdb

from pipelines.common.errors import NsevolError, UsageError

Result = TypeVar("Result")


class Rows(NamedTuple):
    names: list[str]
    rows: Sequence[Sequence[Any]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.names, row, strict=True)) for row in self.rows]


def fetch(connection: duckdb.DuckDBPyConnection, query: str, **parameters: Any) -> Rows:
    return fetched(connection.execute(query, parameters))


def fetched(connection: duckdb.DuckDBPyConnection) -> Rows:
    return Rows([column[0] for column in connection.description or []], connection.fetchall())


def interruptibly(
    connection: duckdb.DuckDBPyConnection, work: Callable[[], Result], most_seconds: float | None = None
) -> Result:
    """DuckDB may work on a query in the calling thread, which then does not hear Ctrl-C. So this one only waits.

    After `most_seconds` it raises TimeoutError.
    """
    with ThreadPoolExecutor(1) as beside:
        running = beside.submit(work)
        try:
            if most_seconds is None:
                while wait([running], timeout=0.1).not_done:  # On Windows a wait with no end hears no Ctrl-C.
                    pass
            return running.result(most_seconds)
        finally:
            while not running.done():  # An interrupt between two statements is forgotten.
                connection.interrupt()
                wait([running], timeout=0.05)


def shut_out_other_files(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute("set enable_external_access = false; set lock_configuration = true")


def refuse_all_but_queries(connection: duckdb.DuckDBPyConnection, query: str) -> None:
    # EXPLAIN ANALYZE runs what it explains, so it is the explained statement that counts.
    statements = connection.extract_statements(re.sub(r"(?i)^\s*explain\s+(analy[sz]e\s+)?", "", query))
    if len(statements) != 1:
        raise UsageError(f"Give one query at a time; this is {len(statements)}.")
    # A PIVOT is several statements inside: it first makes a temporary type of its columns.
    is_pivot = statements[0].type == duckdb.StatementType.MULTI and not re.search(r"(?i)\bcopy\b", query)
    if statements[0].type != duckdb.StatementType.SELECT and not is_pivot:
        raise NsevolError("The warehouse is read-only and runs queries alone. To save rows, use --output FILE.")


def query_error(error: duckdb.Error) -> NsevolError:
    return NsevolError(f"{error}\nThe tables and columns are listed by: nsevol sql 'show all tables'")
