"""The warehouse as one run sees it: the published file until the first write, and a private draft from then on."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import duckdb
import pandas as pd
import pyarrow as pa

from pipelines.bundled import sql_text
from pipelines.home import Home
from pipelines.warehouse import files
from pipelines.warehouse.connection import HeldForWriting, attach, open_published
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.schema import literal, migrate, migrations, stored_version

Rows: TypeAlias = pd.DataFrame | pa.Table

# Beyond this DuckDB spills to disk, which keeps a run's memory flat however long the history.
_MEMORY_LIMIT = "800MB"


class Warehouse:
    """Every transaction leaves the draft true to its own bookkeeping, so any later run can pick it up."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self.has_draft = False
        self._draft = home.draft
        self._connection: duckdb.DuckDBPyConnection | None = None

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        if self._connection is None:
            self._connect()
        assert self._connection is not None
        return self._connection

    def frame(self, query: str, **parameters: Any) -> pd.DataFrame:
        rows: pd.DataFrame = self.connection.sql(query, params=parameters).df()
        return rows

    def arrow(self, query: str, **parameters: Any) -> pa.Table:
        return self.connection.sql(query, params=parameters).to_arrow_table()

    def rows(self, query: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return self.connection.execute(query, parameters).fetchall()

    def value(self, query: str, **parameters: Any) -> Any:
        return self.rows(query, **parameters)[0][0]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All writes happen inside one of these."""
        if self._connection is None:
            self._connect()
        if not self.has_draft:
            self._open_draft()
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        self.connection.commit()

    @contextmanager
    def visible(self, name: str, rows: Rows) -> Iterator[None]:
        """Let SQL read the rows under a name. NaN in a frame becomes NULL."""
        table = rows if isinstance(rows, pa.Table) else pa.Table.from_pandas(rows, preserve_index=False, nthreads=1)
        connection = self.connection
        connection.register(name, table)
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                connection.unregister(name)

    def insert(self, table: str, rows: Rows) -> None:
        if len(rows):
            with self.visible("inserted", rows):
                self.connection.execute(f"insert into {table} by name from inserted")

    def checkpoint(self) -> None:
        """Let a later run resume from here."""
        self.connection.execute("checkpoint")

    def publish(self) -> None:
        """Make the draft the warehouse. The caller has audited it."""
        if self.has_draft:
            self.checkpoint()
            self.close()
            files.put_in_place(self._draft, self.home.warehouse)
        shutil.rmtree(self.home.work / "scratch", ignore_errors=True)

    def set_draft_aside(self) -> str:
        """Keep a draft that failed its checks for inspection, where no later run builds on it."""
        self.close()
        return str(self._draft.replace(self.home.failed_draft))

    def close(self) -> None:
        if self._connection is not None:
            with suppress(duckdb.Error):  # On a full disk the last checkpoint fails, and the one before stands.
                self._connection.close()
        self._connection, self.has_draft = None, False

    def _connect(self) -> None:
        published = self.home.warehouse
        is_current = False
        if files.log_of(published).exists():  # No run leaves a log there, so it is no part of the warehouse.
            files.log_of(published).replace(self.home.work / "stray.wal")
        if published.exists():
            with suppress(HeldForWriting):
                self._connection = _prepared(open_published(self.home), self.home)
                is_current = stored_version(self._connection, published) == max(migrations())
        if self._draft.exists() or not is_current:
            self._open_draft()

    def _open_draft(self) -> None:
        self.close()
        connection = None
        if self._draft.exists():
            with suppress(duckdb.Error):  # A draft that a crash has damaged holds nothing that raw/ does not.
                connection = attach(self._draft, read_only=False)
        if connection is None:
            files.remove(self._draft)
            if self.home.warehouse.exists():
                files.copy_to_draft(self.home.warehouse, self._draft)
            connection = attach(self._draft, read_only=False)
        self._connection, self.has_draft = _prepared(connection, self.home), True
        migrate(connection, self.home.warehouse)


def _prepared(connection: duckdb.DuckDBPyConnection, home: Home) -> duckdb.DuckDBPyConnection:
    spill = literal(str(home.work / "spill"))
    connection.execute(f"set memory_limit = '{_MEMORY_LIMIT}'; set temp_directory = {spill}")
    connection.execute("set enable_progress_bar = false")
    connection.execute(sql_text("stages/macros"))
    return connection


@contextmanager
def open_warehouse(home: Home) -> Iterator[Warehouse]:
    with run_lock(home):
        warehouse = Warehouse(home)
        try:
            warehouse.value("select 1")  # refuses a warehouse from a newer release before anything else is touched
            yield warehouse
        finally:
            warehouse.close()
