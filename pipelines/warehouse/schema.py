"""Numbered migrations: each folder of sql/schema is one format version."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import duckdb

from pipelines.common.bundled import SQL
from pipelines.common.errors import NsevolError

_CREATE = re.compile(r"create (?:or replace )?(table|view) ([\w.]+)")
_ADDED = re.compile(r"alter table ([\w.]+) add column (\w+) (\S+)(?: default (\S+))?; -- (.+)")
_REDESCRIBED = re.compile(r"comment on (table|column) ([\w.]+) is '(.+)';")
_REDEFINED = re.compile(r"(?ms)^create or replace ((?:macro|view) .*?;)$")
_COLUMN = {"table": re.compile(r" {4}(\w+) (.*?),? -- (.+)"), "view": re.compile(r" {4}.*?(\w+)(),? -- (.+)")}


class Table(NamedTuple):
    name: str
    kind: str  # "table" or "view"
    description: str
    columns: list[tuple[str, str, str]]  # name, type (not known for a view) and description


def migrations() -> dict[int, Path]:
    return {int(folder.name): folder for folder in sorted((SQL / "schema").iterdir()) if folder.name.isdigit()}


def stored_version(connection: duckdb.DuckDBPyConnection, file: Path) -> int:
    """The file's format version, 0 if it is empty. Raises if this program is too old for it."""
    try:
        [(version,)] = connection.execute("select coalesce(max(version), 0) from schema_migrations").fetchall()
    except duckdb.CatalogException:
        if not connection.execute("show tables").fetchall():  # Asked only now: it would slow every connection.
            return 0
        raise NsevolError(
            f"{file}: a DuckDB file, but not one that nsevol made. Move it away or choose another --home."
        ) from None
    if version > max(migrations()):
        raise NsevolError(
            f"{file}: format version {version} is newer than this nsevol reads ({max(migrations())}). "
            "It was left untouched. Upgrade nsevol."
        )
    return int(version)


def is_latest(connection: duckdb.DuckDBPyConnection, file: Path) -> bool:
    return stored_version(connection, file) == max(migrations())


def migrate(connection: duckdb.DuckDBPyConnection, file: Path) -> None:
    """Bring a writable file to the latest version, one transaction a version."""
    stored = stored_version(connection, file)
    for version, folder in migrations().items():
        if version > stored:
            comments = _comments(declared_tables().values()) if version == max(migrations()) else []
            recorded = f"insert into schema_migrations values ({version});"
            connection.execute("\n".join(["begin;", *_scripts(folder), *comments, recorded, "commit;"]))


def show_as_latest(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Give a read-only file of an earlier version the later tables, empty, and the later columns, at their defaults."""
    stored = declared_tables(version)
    later = "\n".join(script for each, folder in migrations().items() if each > version for script in _scripts(folder))
    defaults = {(table, column): default for table, column, _, default, _ in _ADDED.findall(later)}
    for name, table in declared_tables().items():
        held = len(stored[name].columns) if name in stored else 0
        added = ", ".join(
            f'{defaults.get((name, column)) or "null"}::{type} as "{column}"'
            for column, type, _ in table.columns[held:]
        )
        if added and table.kind == "table" and "." not in name:
            rows = f"select *, {added} from warehouse.main.{name}" if held else f"select {added} limit 0"
            connection.execute(f"create temp view {name} as {rows}")
    for definition in _REDEFINED.findall(later):
        connection.execute(f"create or replace temp {definition}")


@cache
def declared_tables(version: int | None = None) -> dict[str, Table]:
    """Every table and view of a version, by default the latest, as the migrations declare it.

    The `--` lines above a table and beside its columns are its documentation, so each is declared once.
    """
    folders = [folder for each, folder in migrations().items() if version is None or each <= version]
    tables: dict[str, Table] = {}
    above: list[str] = []
    table = Table("", "table", "", [])
    for line in "\n".join(script for folder in folders for script in _scripts(folder)).splitlines():
        if created := _CREATE.match(line):
            table = tables[created[2]] = Table(created[2], created[1], " ".join(above), [])
        elif added := _ADDED.fullmatch(line):
            tables[added[1]].columns.append((added[2], added[3], added[5]))
        elif anew := _REDESCRIBED.fullmatch(line):
            _redescribe(tables, anew[1], anew[2], anew[3].replace("''", "'"))
        elif column := _COLUMN[table.kind].fullmatch(line):
            table.columns.append((column[1], column[2].removesuffix(" not null"), column[3]))
        above = [*above, line[3:]] if line.startswith("-- ") else []
    return tables


def tables_with(*columns: str) -> list[str]:
    return [name for name, table in declared_tables().items() if set(columns) <= {each[0] for each in table.columns}]


def bare_name(table: str) -> str:
    return table.removeprefix("staging.")


def _redescribe(tables: dict[str, Table], kind: str, name: str, text: str) -> None:
    if kind == "table":
        tables[name] = tables[name]._replace(description=text)
    else:
        table, _, column = name.rpartition(".")
        columns = tables[table].columns
        columns[:] = [(each, type, text if each == column else old) for each, type, old in columns]


def _scripts(folder: Path) -> list[str]:
    return [path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.sql"))]


def _comments(tables: Iterable[Table]) -> Iterator[str]:
    for table in tables:
        yield f"comment on {table.kind} {table.name} is {literal(table.description)};"
        for name, _, description in table.columns:
            yield f'comment on column {table.name}."{name}" is {literal(description)};'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
