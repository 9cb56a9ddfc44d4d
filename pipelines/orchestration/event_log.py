"""Dagster's SQLite event log with its connections kept open, and a range of days written at once.

The stock class builds an engine, compiles its SQL and syncs the disk for every event, which for a range of days takes
longer than the mathematics. This one writes the same rows to the same files. It leans on Dagster's private names, and
the stock class is used if any of them has gone. Only commands use it, so no stored configuration names it.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log.schema import SqlEventLogStorageTable
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage
from sqlalchemy.engine import Connection

_BUSY_SECONDS = 60
_PRIVATE_NAMES = (
    "_base_dir",
    "_connect",
    "_db_lock",
    "_event_to_row",
    "_has_asset_key_col_on_connection",
    "_initdb",
    "_store_asset_event",
    "_store_asset_event_tags",
    "conn_string_for_shard",
    "index_transaction",
    "run_connection",
)


class _KeptOpen(SqliteEventLogStorage):
    def __init__(self, base_dir: str) -> None:
        self._connections: dict[str, Connection] = {}
        self._schema_answers: dict[str, bool] = {}
        self._held: list[dg.EventLogEntry] = []  # days of one asset, until anything else is written or read
        super().__init__(base_dir)

    @contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        self._store_held()
        with self._db_lock:
            if shard not in self._connections:
                self._connections[shard] = self._new_connection(shard)
            connection = self._connections[shard]
            with connection.begin():
                yield connection

    def _new_connection(self, shard: str) -> Connection:
        arguments = {"timeout": _BUSY_SECONDS, "check_same_thread": False}
        engine = sqlalchemy.create_engine(self.conn_string_for_shard(shard), connect_args=arguments)
        sqlalchemy.event.listen(engine, "connect", _sync_less_often)
        self._initdb(engine)
        return engine.connect()

    def store_event(self, event: dg.EventLogEntry) -> None:
        """Hold back the days that are logged one by one, since Dagster batches only the days of a whole range."""
        is_one_day = event.asset_materialization and event.asset_materialization.partition
        if not is_one_day:
            super().store_event(event)
            return
        if self._held and _asset_of(self._held[0]) != _asset_of(event):
            self._store_held()
        self._held.append(event)

    def _store_held(self) -> None:
        held = self._held
        self._held = []  # Storing connects, and connecting comes back here.
        if held:
            self.store_event_batch(held)

    def store_event_batch(self, events: Sequence[dg.EventLogEntry]) -> None:
        assets = {_asset_of(event) for event in events}
        if len(assets) > 1 or None in assets:  # Only one asset's days come in numbers.
            super().store_event_batch(events)
            return
        rows = [self._event_to_row(event) for event in events]
        insert = SqlEventLogStorageTable.insert()
        with self.run_connection(events[0].run_id) as run:
            run.execute(insert, rows)
        with self.index_transaction() as index:
            ids = [index.execute(insert, row).lastrowid for row in rows]
            self._store_asset_event_tags(index, events, ids)
            self._store_asset_event(index, events[-1], ids[-1])

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._schema_answers:
            self._schema_answers[table_name] = super().has_table(table_name)
        return self._schema_answers[table_name]

    def _has_asset_key_col_on_connection(self, conn: Connection, column_name: str) -> bool:
        if column_name not in self._schema_answers:
            self._schema_answers[column_name] = super()._has_asset_key_col_on_connection(conn, column_name)
        return self._schema_answers[column_name]

    def dispose(self) -> None:
        self._store_held()
        for connection in self._connections.values():
            connection.close()
            connection.engine.dispose()
        super().dispose()


def _sync_less_often(connection: sqlite3.Connection, _pool_entry: object) -> None:
    """Stop syncing each commit. With a write-ahead log this risks the last events in a power cut, never the file."""
    connection.execute("pragma synchronous = normal")


def _asset_of(event: dg.EventLogEntry) -> dg.AssetKey | None:
    return event.asset_materialization.asset_key if event.asset_materialization else None


def keep_event_log_open(instance: dg.DagsterInstance) -> None:
    """Give the instance the faster event log, unless the user has configured another storage."""
    stock = instance.event_log_storage
    has_names = hasattr(instance, "_event_storage") and all(hasattr(stock, name) for name in _PRIVATE_NAMES)
    if type(stock) is SqliteEventLogStorage and has_names:
        instance._event_storage = _KeptOpen(stock._base_dir)
        instance._event_storage.register_instance(instance)
