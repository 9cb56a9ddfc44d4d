"""Opening warehouse files."""

from datetime import date
from pathlib import Path

import duckdb

from pipelines.errors import NsevolError
from pipelines.home import Home
from pipelines.warehouse.schema import literal, stored_version

# DuckDB 1.4 and later can open this format; 2.0's own would lock those clients out.
STORAGE_VERSION = "v1.4.0"


class HeldForWriting(NsevolError):
    """Another program has the file open read-write, which shuts every reader out."""


def attach(file: Path, *, read_only: bool) -> duckdb.DuckDBPyConnection:
    # Attached to a fresh instance, because duckdb.connect(file) would hand back the replaced file for as long as any
    # older connection in this process lives.
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "autoload_known_extensions": False})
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


def open_published(home: Home) -> duckdb.DuckDBPyConnection:
    if not home.warehouse.exists():
        demo = Home(home.root / "demo")
        hint = f" The demo's is in --home {demo.root}." if demo.warehouse.exists() else ""
        raise NsevolError(
            f"{home.warehouse}: no warehouse yet. Fill it with `nsevol import PATH` or `nsevol run`.{hint}"
        )
    try:
        connection = attach(home.warehouse, read_only=True)
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        if "lock" in cause.lower().replace("block", "") or "another process" in cause:
            raise HeldForWriting(
                f"{home.warehouse}: another program has it open for writing. Reopen it there with read_only=True."
            ) from None
        raise NsevolError(
            f"{home.warehouse}: cannot be opened ({cause}). Move it away; `nsevol run --offline` rebuilds it from raw/."
        ) from None
    try:
        stored_version(connection, home.warehouse)
    except NsevolError:
        connection.close()
        raise
    return connection


def loaded_day(connection: duckdb.DuckDBPyConnection, day: date | None) -> date:
    """The day asked for, or the latest. Raises, naming the nearest ones, if it is not loaded."""
    loaded = connection.execute("select trade_date from trading_days where status = 'loaded' order by 1").fetchall()
    days: list[date] = [each for (each,) in loaded]
    if not days:
        raise NsevolError("No F&O day is loaded yet. Load some with `nsevol import PATH` or `nsevol run`.")
    if day is None or day in days:
        return day or days[-1]
    verdict = connection.execute(
        "select status || ': ' || detail from trading_days where trade_date = ?", [day]
    ).fetchone()
    nearest = sorted(sorted(days, key=lambda each: abs(each - day))[:2])
    cause = f" ({verdict[0]})" if verdict else ""
    raise NsevolError(f"{day} is not loaded{cause}. The nearest loaded days are {' and '.join(map(str, nearest))}.")
