"""What Dagster's UI shows of a table: its schema, row count and latest rows."""

import html
import re
from datetime import date
from typing import Any

import dagster as dg
from duckdb import DuckDBPyConnection

from pipelines.warehouse.schema import declared_tables

_PREVIEW_ROWS = 5
_SPECIAL_IN_MARKDOWN = re.compile(r"([|\\\[\]*_`!])")


def schema_of(table: str) -> dict[str, Any]:
    columns = []
    for name, sql_type, description in declared_tables()[table].columns:
        columns.append(dg.TableColumn(name=name, type=sql_type, description=description))
    return {"dagster/table_name": table, "dagster/column_schema": dg.TableSchema(columns)}


def row_count(connection: DuckDBPyConnection, table: str) -> int:
    [(count,)] = connection.execute(f"select count(*) from {table}").fetchall()
    return int(count)


def rows_by_day(connection: DuckDBPyConnection, table: str, first: date) -> dict[date, int]:
    """Count the table's rows on each day from `first`. A file counts on every day that it holds."""
    days = "select unnest(dates) as trade_date from source_files" if table == "source_files" else f"from {table}"
    query = f"select trade_date, count(*) from ({days}) where trade_date >= ? group by all"
    return dict(connection.execute(query, [first]).fetchall())


def preview(connection: DuckDBPyConnection, table: str, day: date | None = None) -> dg.MarkdownMetadataValue:
    """Show a few rows of one day, or else the last rows, as a Markdown table."""
    names = [name for name, _, _ in declared_tables()[table].columns if name != "dates"]
    quoted_names = ", ".join(f'"{name}"' for name in names)
    if day is None:
        skipped = max(0, row_count(connection, table) - _PREVIEW_ROWS)
        choice = f"limit {_PREVIEW_ROWS} offset {skipped}"
    elif table == "source_files":
        choice = f"where date '{day}' in dates limit {_PREVIEW_ROWS}"
    else:
        choice = f"where date '{day}' = trade_date limit {_PREVIEW_ROWS}"

    lines = [_markdown_row(names), _markdown_row(["---"] * len(names))]
    for row in connection.execute(f"select {quoted_names} from {table} {choice}").fetchall():
        lines.append(_markdown_row([_cell(value) for value in row]))
    return dg.MetadataValue.md("\n".join(lines))


def _markdown_row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cell(value: object) -> str:
    """Put a value on one line, escaped so that neither HTML nor Markdown in it takes effect."""
    if value is None:
        return ""
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    one_line = " ".join(text.split())
    without_html = html.escape(one_line, quote=False)
    return _SPECIAL_IN_MARKDOWN.sub(r"\\\1", without_html)
