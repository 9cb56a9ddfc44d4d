"""Which files an export holds, how to tell that one is out of date, and how it is written."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from duckdb import DuckDBPyConnection

from pipelines.common.bundled import digest
from pipelines.common.disk import flush_to_disk
from pipelines.common.terminal import note
from pipelines.warehouse.schema import declared_tables

# A fixed list, not a size limit, so that the path in a user's script stays right as the home grows.
BY_YEAR = frozenset(
    {
        *("atm_options", "calendar_spreads", "covered_calls", "expiries", "futures", "options", "positioning"),
        *("realized_vol", "smiles", "underlying_prices", "vol_cones", "vol_surface"),
    }
)
_ROW_GROUP = 122_880  # Also the most rows that are in memory at once.
_FILE_NAME = re.compile(r"\w[\w &-]{0,99}")
_NOT_IN_PARQUET = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|UHUGEINT|VARIANT|GEOMETRY|TIME WITH TIME ZONE)\b")
_KEYS = {"trade_date": "Trading day", "symbol": "As traded that day"}
_OBJECTS = """
    select schema_name, table_name, false, comment from duckdb_tables() where database_name = 'warehouse'
    union all
    select schema_name, view_name, true, comment from duckdb_views() where database_name = 'warehouse' and not internal
    order by all"""


class Table(NamedTuple):
    name: str
    query: str
    schema: pa.Schema  # with the descriptions


class TableFile(NamedTuple):
    table: Table
    path: str  # within the export
    query: str
    rows: int
    fingerprint: str


def exported_tables(connection: DuckDBPyConnection, *, is_simulated: bool) -> Iterator[Table]:
    """The documented tables and views, and the user's own tables. Anything else of the user's is named as left out."""
    descriptions = {name: table.description for name, table in declared_tables().items() if "." not in name}
    metrics = dict(connection.execute("select name, columns from metric_files where error is null").fetchall())
    for schema, name, is_view, comment in connection.execute(_OBJECTS).fetchall():
        if (name if schema == "main" else f"{schema}.{name}") in declared_tables():
            continue
        if schema != "main" or is_view or not _FILE_NAME.fullmatch(name):
            note(f"{schema}.{name}: left out. Only your tables in main that have plain names are exported.", "yellow")
        else:
            descriptions[name] = f"Your own metric, from metrics/{name}.sql." if name in metrics else comment
    of_metrics = {column: f"From metrics/{name}.sql" for name, columns in metrics.items() for column in columns}
    for name, description in sorted(descriptions.items()):
        query = _query(connection, name)
        columns = _KEYS | of_metrics if name in metrics or name == "own_metrics" else {}
        columns |= _column_descriptions(connection, name)
        fields = [
            field.with_metadata({"description": columns[field.name]}) if field.name in columns else field
            for field in connection.sql(f"{query} limit 0").to_arrow_table().schema
        ]
        metadata = {"description": description, "market": "simulated" if is_simulated else None}
        yield Table(name, query, pa.schema(fields, {key: text for key, text in metadata.items() if text}))


def files_of(connection: DuckDBPyConnection, table: Table) -> list[TableFile]:
    """Every row is hashed, since the warehouse does not remember which old days a run has corrected."""
    # DuckDB gives an empty list and a NULL the same hash, so lists are hashed as text.
    values = ", ".join(_quoted(field.name) + "::varchar" * pa.types.is_nested(field.type) for field in table.schema)
    totals = f"count(*), sum(hash(hash({values}))) from ({table.query})"
    layout = [(field.name, str(field.type), field.metadata) for field in table.schema], table.schema.metadata

    def file(path: str, condition: str, rows: int, total: int | None) -> TableFile:
        return TableFile(table, path, f"{table.query} where {condition}", rows, digest(layout, rows, total))

    if table.name not in BY_YEAR:
        return [file(f"{table.name}.parquet", "true", *connection.execute(f"select {totals}").fetchall()[0])]
    years = connection.execute(f"select year(trade_date), {totals} group by 1 order by 1").fetchall()
    return [
        file(f"{table.name}/{year}.parquet", f"trade_date between '{year}-01-01' and '{year}-12-31'", rows, total)
        for year, rows, total in years
    ] or [file(f"{table.name}/empty.parquet", "false", 0, None)]  # A glob that matches no file is an error.


def write_file(connection: DuckDBPyConnection, file: TableFile, target: Path) -> None:
    schema = file.table.schema
    # Vols and Greeks hardly repeat, so a dictionary of them costs time and space.
    repeating = [field.name for field in schema if not pa.types.is_floating(field.type)]
    with (
        target.open("wb") as stream,
        pq.ParquetWriter(stream, schema, compression="zstd", use_dictionary=repeating) as writer,
    ):
        for batch in connection.sql(file.query).to_arrow_reader(_ROW_GROUP):
            writer.write_batch(batch)
    flush_to_disk(target)


def _query(connection: DuckDBPyConnection, table: str) -> str:
    columns = []
    for name, type, *_ in connection.execute(f"describe from {_quoted(table)}").fetchall():
        if as_text := bool(_NOT_IN_PARQUET.search(type)):
            note(f"{table}.{name}: exported as text, because Parquet readers do not agree on {type}.", "yellow")
        columns.append(f"{_quoted(name)}{'::varchar' * as_text} as {_quoted(name)}")
    return f"select {', '.join(columns)} from {_quoted(table)}"


def _column_descriptions(connection: DuckDBPyConnection, table: str) -> dict[str, str]:
    if table in declared_tables():  # A warehouse of an earlier format lacks the later comments.
        return {name: description for name, _, description in declared_tables()[table].columns}
    query = """select column_name, comment from duckdb_columns()
               where schema_name = 'main' and table_name = ? and comment is not null"""
    return dict(connection.execute(query, [table]).fetchall())


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
