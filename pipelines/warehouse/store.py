"""The warehouse as one run sees it: the published file until the first write, and a private draft from then on."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import duckdb
import pandas as pd
import pyarrow as pa

from pipelines.common.bundled import sql_text
from pipelines.common.home import Home
from pipelines.warehouse import file_swap, spare
from pipelines.warehouse.connection import HeldForWriting, Unreadable, attach, limit_memory, open_published
from pipelines.warehouse.error_causes import is_damage
from pipelines.warehouse.lock import run_lock
from pipelines.warehouse.schema import is_latest, migrate

_ROW_GROUP = 122_880  # DuckDB's


class Query(NamedTuple):
    """Rows that never leave DuckDB. They are computed as they are inserted."""

    text: str
    parameters: Mapping[str, Any]


Rows: TypeAlias = pd.DataFrame | pa.Table | Query


class WouldWrite(BaseException):
    """A run that was only to look has found work. It is no error, so no handler of errors may catch it."""


class Warehouse:
    """Every transaction leaves the draft true to its own bookkeeping, so any later run can pick it up."""

    def __init__(
        self, home: Home, connection: duckdb.DuckDBPyConnection, *, has_draft: bool, may_write: bool = True
    ) -> None:
        self.home = home
        self.has_draft = has_draft
        self.may_write = may_write
        self._connection = _prepared(connection)
        self._is_cancelled = False

    @classmethod
    def for_reading(cls, home: Home) -> "Warehouse":
        """It takes no lock, so it never starts a draft, and DuckDB refuses any write."""
        return cls(home, open_published(home), has_draft=True)

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        if self._is_cancelled:
            raise duckdb.InterruptException("Cancelled.")
        return self._connection

    def frame(self, query: str, **parameters: Any) -> pd.DataFrame:
        rows: pd.DataFrame = self.connection.execute(query, parameters).df()
        return rows

    def rows(self, query: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return self.connection.execute(query, parameters).fetchall()

    def value(self, query: str, **parameters: Any) -> Any:
        return self.rows(query, **parameters)[0][0]

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All writes happen inside one of these."""
        self.start_draft()
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self._connection.rollback()
            raise
        self._connection.commit()

    @contextmanager
    def visible(self, name: str, rows: object) -> Iterator[None]:
        """Let SQL read an Arrow table or stream under a name."""
        self.connection.register(name, rows)
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                self._connection.unregister(name)

    def insert(self, table: str, rows: Rows) -> None:
        """NaN in a frame becomes NULL."""
        if isinstance(rows, Query):
            self.connection.execute(f"insert into {table} by name (\n{rows.text}\n)", rows.parameters)
        elif len(rows):
            with self.visible("inserted", _in_row_groups(rows)):
                self.connection.execute(f"insert into {table} by name from inserted")

    def start_draft(self) -> None:
        """Unless that has been done."""
        if not self.may_write:
            raise WouldWrite
        if not self.has_draft:
            self.close()
            self._connection = _prepared(_open_draft(self.home))
            self.has_draft = True

    def for_another_thread(self) -> "Warehouse":
        """The same draft, with transactions of its own. Close it before this one."""
        self.start_draft()
        return Warehouse(self.home, self.connection.cursor(), has_draft=True)

    def cancel(self) -> None:
        """From another thread: make the query under way fail, and every later one."""
        self._is_cancelled = True
        self._connection.interrupt()

    def checkpoint(self) -> None:
        """Let a later run resume from here."""
        self.connection.execute("checkpoint")

    def publish(self) -> None:
        """Make the draft the warehouse, and close. The caller has audited it."""
        if self.has_draft:
            self.checkpoint()
            self.close()
            spare.publish_and_keep(self.home, self._draft_brought_home())
        shutil.rmtree(self.home.scratch, ignore_errors=True)

    def set_draft_aside(self) -> Path:
        """Keep a draft that failed its checks for inspection, where no later run builds on it."""
        self.close()
        return self._draft_brought_home().replace(self.home.failed_draft)

    def _draft_brought_home(self) -> Path:
        """A rename is whole only within one disk."""
        draft = self.home.draft
        at_home = self.home.work / draft.name
        return draft if draft == at_home else Path(shutil.move(draft, at_home))

    def close(self) -> None:
        with suppress(duckdb.Error):  # On a full disk the last checkpoint fails, and the one before stands.
            self._connection.close()


@contextmanager
def open_warehouse(home: Home, *, may_write: bool = True) -> Iterator[Warehouse]:
    """Refuses a warehouse from a newer release before anything else is touched."""
    with run_lock(home):
        file_swap.set_log_aside(home.warehouse, home.work)
        try:
            published = _open_if_usable(home)
            if not (published or may_write):
                raise WouldWrite
            connection = published or _open_draft(home)
            with closing(Warehouse(home, connection, has_draft=published is None, may_write=may_write)) as warehouse:
                yield warehouse
        except Exception as error:
            drop_draft_if_damaged(home, error)
            raise


def drop_draft_if_damaged(home: Home, error: BaseException) -> None:
    """A draft is a copy, with any damage that its original had. Kept, it would outlast every repair."""
    if is_damage(error):
        file_swap.remove(home.draft)


def start_afresh(home: Home) -> None:
    """Begin an empty draft. The published file serves until that replaces it."""
    with suppress(Unreadable, HeldForWriting):
        if home.warehouse.exists():
            open_published(home).close()  # One from a newer release is refused here too.
    file_swap.remove(home.draft)
    spare.discard(home)
    with closing(attach(home.draft, read_only=False)) as connection:
        migrate(connection, home.warehouse)


def read_every_block(warehouse: Warehouse) -> None:
    """DuckDB tests a block's checksum only when it reads it."""
    query = "select schema_name, table_name from duckdb_tables() where database_name = 'warehouse'"
    for schema, table in warehouse.rows(query):
        name = ".".join('"' + part.replace('"', '""') + '"' for part in (schema, table))
        warehouse.rows(f"select bit_xor(hash(columns(*))) from warehouse.{name}")


def _in_row_groups(rows: pd.DataFrame | pa.Table) -> object:
    """An Arrow stream. DuckDB compresses a whole row group straight into the file, and copies smaller pieces again."""
    table = rows if isinstance(rows, pa.Table) else pa.Table.from_pandas(rows, preserve_index=False, nthreads=1)
    groups = [table[start : start + _ROW_GROUP].to_batches() for start in range(0, len(table), _ROW_GROUP)]
    # Not a generator: Ctrl-C within Python code that DuckDB has called would come back as an error of the data.
    return pa.RecordBatchReader.from_batches(table.schema, map(pa.concat_batches, groups)).__arrow_c_stream__()


def _open_if_usable(home: Home) -> duckdb.DuckDBPyConnection | None:
    """The published file, unless there is none, it is held or of an old format, or a draft is further on."""
    if home.warehouse.exists():
        harmless: list[type[Exception]] = [HeldForWriting]
        if home.draft.exists():  # The draft will replace a damaged file.
            harmless.append(Unreadable)
        with suppress(*harmless):
            connection = open_published(home)
            if not home.draft.exists() and is_latest(connection, home.warehouse):
                limit_memory(connection, home)
                return connection
            connection.close()
    return None


def _open_draft(home: Home) -> duckdb.DuckDBPyConnection:
    connection = None
    if home.draft.exists():
        with suppress(duckdb.Error):  # A draft that a crash has damaged holds nothing that raw/ does not.
            connection = attach(home.draft, read_only=False)
    if connection is None:
        file_swap.remove(home.draft)
        if home.warehouse.exists():
            spare.begin_draft(home)
        else:
            spare.discard(home)
        connection = attach(home.draft, read_only=False)
    try:
        limit_memory(connection, home)
        migrate(connection, home.warehouse)
    except BaseException:
        connection.close()
        raise
    return connection


def _prepared(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    connection.execute("set search_path = 'warehouse.main,warehouse.staging'; set enable_progress_bar = false")
    connection.execute(sql_text("shared_macros") + sql_text("macros"))
    return connection
