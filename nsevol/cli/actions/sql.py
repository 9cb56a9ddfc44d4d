"""What `sql` does: run one read-only query and write its rows."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import duckdb

from nsevol.cli.output import Output
from nsevol.cli.writers import WRITERS, distinct_names
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.tables import Table
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import query_error, refuse_all_but_queries, shut_out_other_files
from pipelines.warehouse.connection import open_published

MOST_ROWS_ON_SCREEN = 1000
_MOST_ITEMS_ON_SCREEN = 5


def run_query(home: Home, query: str, day: date | None, output: Output) -> None:
    query = sys.stdin.read() if query == "-" else query
    with open_published(home) as connection:
        shut_out_other_files(connection)
        try:
            refuse_all_but_queries(connection, query)
            is_dated = "date" in connection.extract_statements(query)[0].named_parameters
            if day and not is_dated:
                raise UsageError(
                    "--date fills $date in the query, and this one has none. Add: where trade_date = $date"
                )
            parameters = {"date": loaded_day(connection, day)} if is_dated else {}
            _heeding_ctrl_c(connection, partial(_write, connection, query, parameters, output))
        except duckdb.Error as error:
            raise query_error(error) from None
    if home.is_simulated:
        note("These rows are from a simulated market.", "dim")


def _heeding_ctrl_c(connection: duckdb.DuckDBPyConnection, work: Callable[[], None]) -> None:
    """DuckDB may not look for signals until a long query ends, so the query runs on another thread."""
    with ThreadPoolExecutor(1) as beside:
        running = beside.submit(work)
        try:
            while wait([running], timeout=0.1).not_done:  # On Windows a wait with no end hears no Ctrl-C.
                pass
            running.result()
        finally:
            connection.interrupt()  # or closing would wait for rows that nobody wants
            while wait([running], timeout=0.05).not_done:  # An interrupt between two statements is forgotten.
                connection.interrupt()


def _write(connection: duckdb.DuckDBPyConnection, query: str, parameters: dict[str, date], output: Output) -> None:
    if output.format == "parquet":  # Straight from DuckDB, which keeps its types and needs little memory.
        import pyarrow.parquet

        batches = connection.sql(query, params=parameters).to_arrow_reader()
        names = distinct_names(batches.schema.names)
        if renamed := [new for old, new in zip(batches.schema.names, names, strict=True) if new != old]:
            note(f"Repeated column names were written as {', '.join(renamed)}. Choose others with AS.", "yellow")
        schema = pyarrow.schema(field.with_name(name) for field, name in zip(batches.schema, names, strict=True))
        with (
            output.stream() as stream,
            pyarrow.parquet.ParquetWriter(stream, schema, compression="zstd") as writer,
        ):
            for batch in batches:
                writer.write_batch(batch.rename_columns(names))
        return
    names = [column[0] for column in connection.execute(query, parameters).description or []]
    rows = (row for batch in iter(lambda: connection.fetchmany(10_000), []) for row in batch)
    if output.format == "table":
        _show(names, rows, output)
    else:
        with output.stream() as stream:
            WRITERS[output.format](names, rows, stream)


def _show(names: list[str], rows: Iterator[tuple[Any, ...]], output: Output) -> None:
    is_on_screen = output.screen is not None
    shown = list(islice(rows, MOST_ROWS_ON_SCREEN if is_on_screen else None))
    numeric = {place for row in shown for place, value in enumerate(row) if isinstance(value, int | float | Decimal)}
    output.show([Table(names, [[_cell(value, is_on_screen) for value in row] for row in shown], numeric)])
    if next(rows, None) is not None:
        note(f"Only the first {MOST_ROWS_ON_SCREEN:,} rows are shown. A pipe or --output gets them all.", "yellow")


def _cell(value: Any, is_on_screen: bool) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1000 else f"{value:.2f}"
    if isinstance(value, list):
        items = value[:_MOST_ITEMS_ON_SCREEN] if is_on_screen else value
        return (
            "[" + ", ".join(_cell(item, is_on_screen) for item in items) + (", …]" if len(items) < len(value) else "]")
        )
    return "NULL" if value is None else str(value)
