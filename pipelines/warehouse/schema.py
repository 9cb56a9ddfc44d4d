"""Numbered migrations: each folder of sql/schema is one format version."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import duckdb

from pipelines.bundled import SQL
from pipelines.errors import NsevolError

_CREATE = re.compile(r"create (?:or replace )?(table|view) ([\w.]+)")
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
    tables = {name for (name,) in connection.execute("show tables").fetchall()}
    if not tables:
        return 0
    if "schema_migrations" not in tables:
        raise NsevolError(
            f"{file}: a DuckDB file, but not one that nsevol made. Move it away or choose another --home."
        )
    [(version,)] = connection.execute("select coalesce(max(version), 0) from schema_migrations").fetchall()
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
            scripts = _scripts(folder)
            statements = [*scripts, *(comment for script in scripts for comment in _comments(script))]
            recorded = f"insert into schema_migrations values ({version});"
            connection.execute("\n".join(["begin;", *statements, recorded, "commit;"]))


@cache
def declared_tables() -> dict[str, Table]:
    """Every table and view of the latest version, as its migration declares it."""
    scripts = (script for folder in migrations().values() for script in _scripts(folder))
    return {table.name: table for script in scripts for table in _tables_in(script)}


def _scripts(folder: Path) -> list[str]:
    return [path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.sql"))]


def _tables_in(script: str) -> list[Table]:
    """The `--` lines above a table and beside its columns are its documentation, so each is declared once."""
    above: list[str] = []
    tables: list[Table] = []
    for line in script.splitlines():
        if created := _CREATE.match(line):
            tables.append(Table(created[2], created[1], " ".join(above), []))
        elif tables and (column := _COLUMN[tables[-1].kind].fullmatch(line)):
            tables[-1].columns.append((column[1], column[2].removesuffix(" not null"), column[3]))
        above = [*above, line[3:]] if line.startswith("-- ") else []
    return tables


def _comments(script: str) -> Iterator[str]:
    for table in _tables_in(script):
        yield f"comment on {table.kind} {table.name} is {literal(table.description)};"
        for name, _, description in table.columns:
            yield f'comment on column {table.name}."{name}" is {literal(description)};'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
