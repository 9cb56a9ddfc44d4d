"""What Dagster's UI shows of a table: its schema, row count and latest rows."""

import html
import re
from datetime import date
from typing import Any

import dagster as dg
from duckdb import DuckDBPyConnection

from pipelines.warehouse.schema import declared_tables


def schema_of(table: str) -> dict[str, Any]:
    columns = [dg.TableColumn(*column) for column in declared_tables()[table].columns]
    return {"dagster/table_name": table, "dagster/column_schema": dg.TableSchema(columns)}


def row_count(connection: DuckDBPyConnection, table: str) -> int:
    return int(connection.execute(f"select count(*) from {table}").fetchall()[0][0])


def rows_by_day(connection: DuckDBPyConnection, table: str, first: date) -> dict[date, int]:
    days = "select unnest(dates) as trade_date from source_files" if table == "source_files" else f"from {table}"
    query = f"select trade_date, count(*) from ({days}) where trade_date >= ? group by all"
    return dict(connection.execute(query, [first]).fetchall())


def preview(connection: DuckDBPyConnection, table: str, day: date | None = None) -> dg.MarkdownMetadataValue:
    """A few rows of one day, or else the last rows."""
    names = [name for name, _, _ in declared_tables()[table].columns if name != "dates"]
    listed = ", ".join(f'"{name}"' for name in names)
    if day:
        chosen = f"where date '{day}' {'in dates' if table == 'source_files' else '= trade_date'} limit 5"
    else:
        chosen = f"limit 5 offset {max(0, row_count(connection, table) - 5)}"
    rows = connection.execute(f"select {listed} from {table} {chosen}").fetchall()
    lines = [names, ["---"] * len(names), *([_cell(value) for value in row] for row in rows)]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return re.sub(r"([|\\\[\]*_`!])", r"\\\1", html.escape(" ".join(text.split()), quote=False))
