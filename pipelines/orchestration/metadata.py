"""What Dagster's UI shows of a table: its schema, row count and latest rows."""

import html
import re
from typing import Any

import dagster as dg

from pipelines.warehouse.schema import declared_tables
from pipelines.warehouse.store import Warehouse

_MOST_DAYS_WITH_A_PREVIEW = 31


def description_of(table: str) -> str:
    return declared_tables()[table].description


def schema_of(table: str) -> dict[str, Any]:
    columns = [dg.TableColumn(*column) for column in declared_tables()[table].columns]
    return {"dagster/table_name": table, "dagster/column_schema": dg.TableSchema(columns)}


def contents_of(warehouse: Warehouse, table: str, days: int = 0) -> dict[str, Any]:
    """Dagster stores it again for each of a range's `days`, so a long one gets no preview."""
    count = warehouse.value(f"select count(*) from {table}")
    if days > _MOST_DAYS_WITH_A_PREVIEW:
        return {"dagster/row_count": count}
    names = [name for name, _, _ in declared_tables()[table].columns if name != "dates"]
    listed = ", ".join(f'"{name}"' for name in names)
    latest = warehouse.rows(f"select {listed} from {table} limit 5 offset {max(0, count - 5)}")
    lines = [names, ["---"] * len(names), *([_cell(value) for value in row] for row in latest)]
    preview = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return {"dagster/row_count": count, "preview": dg.MetadataValue.md(preview)}


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return re.sub(r"([|\\\[\]*_`!])", r"\\\1", html.escape(" ".join(text.split()), quote=False))
