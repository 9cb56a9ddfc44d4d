"""What `sql` does: run one read-only query and write its rows."""

import sys
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice

import duckdb

from nsevol.cli.output import Output
from nsevol.cli.writers import WRITERS, distinct_names
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.blocks import Table
from pipelines.display.signal_words import SIGNAL_MEANING
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import interruptibly, query_error, refuse_all_but_queries, shut_out_other_files
from pipelines.warehouse.connection import open_published

_MOST_ROWS_ON_SCREEN = 1000
_MOST_ITEMS_ON_SCREEN = 5
_ROWS_A_FETCH = 10_000


def run_query(home: Home, query: str, day: date | None, output: Output) -> None:
    if query == "-":
        query = sys.stdin.read()
    with open_published(home) as connection:
        shut_out_other_files(connection)
        try:
            refuse_all_but_queries(connection, query)
            parameters = _parameters(connection, query, day)
            write = _write_parquet if output.format == "parquet" else _write_rows
            interruptibly(connection, partial(write, connection, query, parameters, output))
        except duckdb.Error as error:
            raise query_error(error) from None
        finally:
            connection.interrupt()  # or closing would wait for rows that nobody wants
    if home.is_simulated:
        note("These rows are from a simulated market.", "dim")


def _parameters(connection: duckdb.DuckDBPyConnection, query: str, day: date | None) -> dict[str, date]:
    """Return the value of $date, if the query uses it."""
    statement = connection.extract_statements(query)[0]
    if "date" in statement.named_parameters:
        return {"date": loaded_day(connection, day)}
    if day:
        raise UsageError("--date fills $date in the query, and this one has none. Add: where trade_date = $date")
    return {}


def _write_parquet(
    connection: duckdb.DuckDBPyConnection, query: str, parameters: dict[str, date], output: Output
) -> None:
    """Write DuckDB's own batches, which keeps its types and needs little memory."""
    import pyarrow.parquet

    batches = connection.sql(query, params=parameters).to_arrow_reader()
    names = distinct_names(batches.schema.names)
    renamed = [new for old, new in zip(batches.schema.names, names, strict=True) if new != old]
    if renamed:
        note(f"Repeated column names were written as {', '.join(renamed)}. Choose others with AS.", "yellow")
    schema = pyarrow.schema(field.with_name(name) for field, name in zip(batches.schema, names, strict=True))
    with (
        output.stream() as stream,
        pyarrow.parquet.ParquetWriter(stream, schema, compression="zstd") as writer,
    ):
        for batch in batches:
            writer.write_batch(batch.rename_columns(names))


def _write_rows(connection: duckdb.DuckDBPyConnection, query: str, parameters: dict[str, date], output: Output) -> None:
    connection.execute(query, parameters)
    names = [column[0] for column in connection.description or []]
    rows = _fetched_in_batches(connection)
    if output.format == "table":
        _show(names, rows, output)
    else:
        with output.stream() as stream:
            WRITERS[output.format](names, rows, stream)


def _fetched_in_batches(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[object, ...]]:
    while batch := connection.fetchmany(_ROWS_A_FETCH):
        yield from batch


def _show(names: list[str], rows: Iterator[tuple[object, ...]], output: Output) -> None:
    is_on_screen = output.screen is not None
    most_rows = _MOST_ROWS_ON_SCREEN if is_on_screen else None
    cells = []
    numeric_columns = set()
    for row in islice(rows, most_rows):
        cells.append([_cell(value, is_on_screen) for value in row])
        for column, value in enumerate(row):
            if isinstance(value, int | float | Decimal):
                numeric_columns.add(column)
    output.show([Table(names, cells, numeric=numeric_columns)])
    if any("Recommended" in row for row in cells):
        note(SIGNAL_MEANING)
    has_more_rows = next(rows, None) is not None
    if has_more_rows:
        note(f"Only the first {_MOST_ROWS_ON_SCREEN:,} rows are shown. A pipe or --output gets them all.", "yellow")


def _cell(value: object, is_on_screen: bool) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1000 else f"{value:.2f}"
    if isinstance(value, list):
        shown = value[:_MOST_ITEMS_ON_SCREEN] if is_on_screen else value
        items = [_cell(item, is_on_screen) for item in shown]
        if len(shown) < len(value):
            items.append("…")
        return f"[{', '.join(items)}]"
    return str(value)
