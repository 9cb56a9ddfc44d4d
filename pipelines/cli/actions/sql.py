"""What `sql` does: run one read-only query and write its rows."""

import csv
import io
import json
import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import duckdb

from pipelines.cli.plain import plain
from pipelines.cli.tables import render
from pipelines.disk import replacing
from pipelines.errors import NsevolError, UsageError
from pipelines.home import Home
from pipelines.terminal import note, stdout
from pipelines.warehouse.connection import open_published

MOST_TABLE_ROWS = 1000
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def run_query(home: Home, query: str, format: str | None, output: Path | None) -> None:
    ending = output.suffix.lower().lstrip(".") if output else ""
    format = format or (ending if ending in ("csv", "json", "parquet") else "table")
    if format == "parquet" and output is None and sys.stdout.isatty():
        raise UsageError("Parquet is not text. Name a file with --output.")
    if output:
        home.refuse_to_overwrite(output)
    query = sys.stdin.read() if query == "-" else query
    with open_published(home) as connection:
        connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            _refuse_all_but_queries(connection, query)
            with _destination(output) as stream:
                colour = output is None and stdout.is_terminal
                _heeding_ctrl_c(connection, partial(_write, connection, query, format, stream, colour=colour))
        except duckdb.Error as error:
            raise NsevolError(f"{error}\nThe tables and columns are listed by: nsevol sql 'show all tables'") from None
    if home.is_simulated:
        note("These rows are from a simulated market.", "dim")


def _heeding_ctrl_c(connection: duckdb.DuckDBPyConnection, work: Callable[[], None]) -> None:
    """DuckDB may not look for signals until a long query ends, so the query runs on another thread."""
    with ThreadPoolExecutor(1) as beside:
        running = beside.submit(work)
        try:
            running.result()
        finally:
            connection.interrupt()  # or closing would wait for rows that nobody wants
            while wait([running], timeout=0.05).not_done:  # An interrupt between two statements is forgotten.
                connection.interrupt()


def _refuse_all_but_queries(connection: duckdb.DuckDBPyConnection, query: str) -> None:
    # EXPLAIN ANALYZE runs what it explains, so it is the explained statement that counts.
    statements = connection.extract_statements(re.sub(r"(?i)^\s*explain\s+(analy[sz]e\s+)?", "", query))
    if len(statements) != 1:
        raise UsageError(f"`nsevol sql` runs one query at a time, and was given {len(statements)}.")
    # A PIVOT is several statements inside: it first makes a temporary type of its columns.
    is_pivot = statements[0].type == duckdb.StatementType.MULTI and not re.search(r"(?i)\bcopy\b", query)
    if statements[0].type != duckdb.StatementType.SELECT and not is_pivot:
        raise NsevolError("`nsevol sql` is read-only and runs queries alone. To save rows, use --output FILE.")


def _destination(output: Path | None) -> AbstractContextManager[BinaryIO]:
    """A query that fails half-way leaves an existing file as it was."""
    if output is None:
        return nullcontext(sys.stdout.buffer)
    if not output.parent.is_dir():
        raise UsageError(f"{output.parent}: no such folder. Create it or choose another --output.")
    is_pipe_or_device = output.exists() and not output.is_file()
    return output.open("wb") if is_pipe_or_device else replacing(output)


def _write(connection: duckdb.DuckDBPyConnection, query: str, format: str, stream: BinaryIO, *, colour: bool) -> None:
    if format == "parquet":
        import pyarrow.parquet

        batches = connection.sql(query).to_arrow_reader()
        with pyarrow.parquet.ParquetWriter(stream, batches.schema, compression="zstd") as writer:
            for batch in batches:
                writer.write_batch(batch)
        return
    names = [column[0] for column in connection.execute(query).description or []]
    rows = (row for batch in iter(lambda: connection.fetchmany(10_000), []) for row in batch)
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        if format == "csv":
            lines = csv.writer(text, lineterminator="\n")
            lines.writerow(map(_inert, names))
            lines.writerows(map(_inert, row) for row in rows)
        elif format == "json":
            text.write("[")
            for place, row in enumerate(rows):
                record = dict(zip(_distinct(names), map(plain, row), strict=True))
                text.write(("," if place else "") + "\n" + json.dumps(record, ensure_ascii=False))
            text.write("\n]\n")
        else:
            shown = list(islice(rows, MOST_TABLE_ROWS))
            numeric = {
                place for row in shown for place, value in enumerate(row) if isinstance(value, int | float | Decimal)
            }
            text.write(render(names, ([_for_table(value) for value in row] for row in shown), numeric, colour=colour))
            if next(rows, None) is not None:
                note(f"Only the first {MOST_TABLE_ROWS:,} rows are shown. --format csv gives them all.", "yellow")
    finally:
        text.detach()


def _distinct(names: list[str]) -> list[str]:
    """A join can repeat a column name, and a JSON object cannot."""
    return [
        f"{name}_{names[:place].count(name)}" if name in names[:place] else name for place, name in enumerate(names)
    ]


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, list | dict):
        return json.dumps(plain(value))
    return "'" + value if isinstance(value, str) and _FORMULA_START.match(value) else value


def _for_table(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1000 else f"{value:.2f}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_for_table, value[:5])) + (", …]" if len(value) > 5 else "]")
    return "NULL" if value is None else str(value)
