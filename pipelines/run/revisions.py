"""What a run has changed of days that were published before, and why. Results that rest on them may no longer hold."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from pathlib import PurePosixPath
from typing import NamedTuple

import duckdb

from pipelines.common.errors import NsevolError
from pipelines.display.figures import counted, some_of
from pipelines.engine.changes import HORIZON
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.error_causes import is_interrupt
from pipelines.warehouse.schema import tables_with
from pipelines.warehouse.store import Warehouse

# Ordinary evenings fill in their past rows, so they are named only along with others.
_FILLED_IN_LATER = ("signal_outcomes", "earnings_outcomes", "covered_calls", "trading_days")


class _File(NamedTuple):
    key: str  # It changes with the flags of its import, and with the readers.
    first_day: date | None


class _Origins(NamedTuple):
    """What a warehouse was computed from."""

    last_day: date  # that has chains; the earliest date of all if none has
    files: dict[str, _File]  # by path in raw/
    fingerprints: dict[str, str]  # by step


def revision_notice(warehouse: Warehouse, changed: dict[str, date]) -> str | None:
    """Ask before the draft is published. `changed` has the first day that differs in each table."""
    if not (changed and warehouse.home.warehouse.exists()):
        return None
    try:
        with open_published(warehouse.home) as connection:
            before = _origins(connection)
    except (NsevolError, duckdb.Error) as error:  # It is damaged and being rebuilt, or held by another program.
        if is_interrupt(error):
            raise
        return None
    dated = [table for table in tables_with("trade_date") if "." not in table]
    past = {table: changed[table] for table in dated if changed.get(table, HORIZON) <= before.last_day}
    if not past.keys() - _FILLED_IN_LATER:
        return None
    causes = list(_causes(before, _origins(warehouse.connection)))
    if not causes:  # The days were only computed again on request.
        return None

    by_day = defaultdict(list)
    for table, since in sorted(past.items()):
        by_day[since].append(table)
    lines = [f"  from {since}: {', '.join(tables)}" for since, tables in sorted(by_day.items())]
    return "\n".join([f"Past rows have changed, because {', and '.join(causes)}.", *lines])


def _origins(connection: duckdb.DuckDBPyConnection) -> _Origins:
    [(last_day,)] = connection.execute("select max(trade_date) from staging.chain_days").fetchall()
    files = connection.execute(
        "select raw_path, min(file_key), min(dates[1]) from staging.parts where raw_path is not null group by all"
    ).fetchall()
    fingerprints = dict(connection.execute("select step, fingerprint from staging.steps").fetchall())
    return _Origins(
        last_day=last_day or date.min,
        files={path: _File(key, first_day) for path, key, first_day in files},
        fingerprints=fingerprints,
    )


def _causes(before: _Origins, now: _Origins) -> Iterator[str]:
    steps = [step for step, fingerprint in now.fingerprints.items() if before.fingerprints.get(step) != fingerprint]
    upgraded = [step for step in steps if _version(before.fingerprints.get(step)) != _version(now.fingerprints[step])]
    if upgraded:
        yield f"this version of nsevol computes {some_of(sorted(upgraded))} differently"
    if others := sorted(set(steps) - set(upgraded)):
        yield f"the settings or reference data behind {some_of(others)} have changed"

    new = now.files.keys() - before.files.keys()
    late = {path for path in new if (now.files[path].first_day or HORIZON) <= before.last_day}
    # A new day's file changes the past too, if it shows a rename or the close of a missed session.
    if loaded := late or new:
        yield _files_were(loaded, "loaded")
    if gone := before.files.keys() - now.files.keys():
        yield _files_were(gone, "taken out")
    again = {path for path in now.files.keys() - new if now.files[path].key != before.files[path].key}
    if again and not upgraded:
        yield _files_were(again, "read again")


def _files_were(paths: set[str], what: str) -> str:
    names = sorted(PurePosixPath(path).name for path in paths)
    verb = "was" if len(names) == 1 else "were"
    return f"{counted(len(names), 'file')} {verb} {what} ({some_of(names, 3)})"


def _version(fingerprint: str | None) -> str | None:
    return fingerprint and fingerprint.partition(":")[0]
