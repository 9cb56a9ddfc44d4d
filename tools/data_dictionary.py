"""Writes docs/reference/tables.md from the comments in a freshly migrated warehouse: python -m tools.data_dictionary"""

from pathlib import Path

import duckdb

from pipelines.warehouse.schema import declared_tables, migrate

TARGET = Path(__file__).parents[1] / "docs" / "reference" / "tables.md"
INTRODUCTION = """# Tables

Generated from the warehouse's own comments by `python -m tools.data_dictionary`; edit `sql/schema` and run that.

Vols, rates, ranks and probabilities are decimals: 0.18, not 18. What cannot be computed is NULL. The `staging` schema
is internal. [sql/examples](../../sql/examples) has queries to start from.
"""


def dictionary() -> str:
    tables = {name: table for name, table in sorted(declared_tables().items()) if "." not in name}
    lines = [INTRODUCTION, " · ".join(f"[{name}](#{name})" for name in tables)]
    with duckdb.connect() as connection:
        migrate(connection, Path("memory"))
        for name, table in tables.items():
            columns = connection.execute(
                """select column_name, data_type, comment from duckdb_columns()
                   where schema_name = 'main' and table_name = ? order by column_index""",
                [name],
            ).fetchall()
            lines += [f"\n## {name}\n\n{table.description}\n", "| Column | Type | Meaning |", "|---|---|---|"]
            lines += [f"| `{column}` | {type.lower()} | {comment} |" for column, type, comment in columns]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.write_text(dictionary(), encoding="utf-8")
