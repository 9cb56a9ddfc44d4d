"""Opening warehouse files."""

import tempfile
import uuid
from pathlib import Path
from typing import Any

import duckdb

from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.warehouse.error_causes import REBUILD
from pipelines.warehouse.schema import literal, migrate, migrations, show_as_latest, stored_version

# DuckDB 1.4 and later can open this format; 2.0's own would lock those clients out.
STORAGE_VERSION = "v1.4.0"
CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


class HeldForWriting(NsevolError):
    """Another program has the file open read-write, which shuts every reader out."""


class Unreadable(NsevolError):
    """The file is damaged, or no database at all."""


def attach(file: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    # Attached to a fresh instance, because duckdb.connect(file) would hand back the replaced file for as long as any
    # older connection in this process lives.
    connection = duckdb.connect(config=CONFIG)
    # A draft keeps no log: a crash takes it back to its last checkpoint, and raw/ has the rest.
    mode = "read_only" if read_only else f"storage_version '{STORAGE_VERSION}', recovery_mode 'no_wal_writes'"
    try:
        connection.execute(
            f"attach {literal(str(file))} as warehouse (type duckdb, {mode}); use warehouse; detach memory"
        )
    except duckdb.Error:
        connection.close()
        raise
    return connection


def limit_memory(connection: duckdb.DuckDBPyConnection, home: Home) -> None:
    """For a run, which spills into its own work folder."""
    from pipelines.common.settings import load_settings  # Commands that only read are spared pydantic's import.

    limit = load_settings(home).run.memory_limit
    connection.execute(f"set memory_limit = {literal(limit)}; set temp_directory = {literal(str(home.work / 'spill'))}")


def open_published(home: Home) -> duckdb.DuckDBPyConnection:
    if not home.warehouse.exists():
        demo = Home(home.root / "demo")
        hint = f" The demo's is in --home {demo.root}." if demo.warehouse.exists() else ""
        if any(home.raw.glob("*")):
            raise NsevolError(f"{home.warehouse}: is not there. {REBUILD}")
        raise NsevolError(
            f"{home.warehouse}: no warehouse yet. Fill it with `nsevol import PATH` or `nsevol run`.{hint}"
        )
    try:
        return _attach_published(home)
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if "lock" in cause.lower().replace("block", "") or "another process" in cause:
            raise HeldForWriting(
                f"{home.warehouse}: another program has it open for writing. Reopen it there with read_only=True."
            ) from None
        raise Unreadable(f"{home.warehouse}: cannot be opened ({cause}). {REBUILD}") from None


def open_empty() -> duckdb.DuckDBPyConnection:
    """Every table with no rows, in memory."""
    connection = duckdb.connect()
    migrate(connection, Path())
    return connection


def _attach_published(home: Home) -> duckdb.DuckDBPyConnection:
    connection = attach(home.warehouse, read_only=True)
    try:
        # By default a large query spills into the current folder. The home may be read-only.
        spill = Path(tempfile.gettempdir(), f"nsevol-{uuid.uuid4().hex}")
        connection.execute(f"set temp_directory = {literal(str(spill))}")
        version = stored_version(connection, home.warehouse)
        if version < max(migrations()):  # Only a run migrates, and what is stored must be of use before one has.
            show_as_latest(connection, version)
        connection.execute(sql_text("shared_macros"))
    except BaseException:
        connection.close()
        raise
    return connection
