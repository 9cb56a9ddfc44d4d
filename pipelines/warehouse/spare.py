"""The file that a run replaced, kept so that the next draft need not be a whole copy.

The spare is used only if nothing has it open, and neither it nor the published file has been touched since they were
recorded. On any doubt the published file is copied, which is always right.
"""

from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path

import duckdb

from pipelines.common.disk import read_memo, stamp, write_memo
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.warehouse import file_swap
from pipelines.warehouse.connection import attach, limit_memory
from pipelines.warehouse.error_causes import is_interrupt
from pipelines.warehouse.schema import declared_tables, is_latest, literal

# Rows are inserted at about a quarter of the speed at which a file is copied.
_MOST_SHARE_BEHIND = 1 / 8


@dataclass(frozen=True)
class _Ledger:
    """While a draft is under way there is no `spare`, and `published` is the file that the draft began as."""

    published: str
    spare: str | None = None
    # For each large table, the first day on which the older file may differ. The rest are compared whole.
    behind: dict[str, str] = field(default_factory=dict)


def begin_draft(home: Home) -> None:
    """Make the draft equal to the published file."""
    ledger, published = _read(home), stamp(home.warehouse)
    home.spare_ledger.unlink(missing_ok=True)
    is_usable = ledger and ledger.published == published and ledger.spare == stamp(home.spare)
    if not (ledger and is_usable and file_swap.is_unheld(home.spare) and _recycle(home, ledger.behind)):
        file_swap.remove(home.spare)
        file_swap.copy_whole(home.warehouse, home.draft)
    _write(home, _Ledger(published))


def note_changes(home: Home, since: Mapping[str, date]) -> None:
    """Before the draft forgets them. They add up, since it may be worked on again if its publication is refused."""
    ledger = _read(home)
    if not ledger or ledger.spare:  # This draft began as no file that we know of.
        ledger = _Ledger(published="unknown")
    behind = {table: min(str(day), ledger.behind.get(table, str(day))) for table, day in since.items()}
    _write(home, _Ledger(ledger.published, None, behind))


def publish_and_keep(home: Home, draft: Path) -> None:
    """Put the closed draft in place. A large warehouse is left with a spare: the file replaced, or else a copy."""
    is_large = draft.stat().st_size > load_settings(home).run.spare_above
    # Where even our own closed draft cannot be shown to be unheld, no spare could ever be used.
    if not (is_large and draft == home.draft and file_swap.is_unheld(draft)):
        file_swap.put_in_place(draft, home.warehouse)
        discard(home)
        return
    ledger = _read(home)
    behind = ledger.behind if ledger else {}
    file_swap.remove(home.spare)
    if ledger and _is_close_behind(home, ledger):
        with suppress(OSError):
            home.spare.hardlink_to(home.warehouse)
    file_swap.put_in_place(draft, home.warehouse)
    try:
        if not home.spare.exists():  # As after a large import. Copying now spares the next evening.
            file_swap.copy_whole(home.warehouse, home.spare)
            behind = dict.fromkeys(behind, str(date.max))
        _write(home, _Ledger(stamp(home.warehouse), stamp(home.spare), behind))
    except OSError:  # The warehouse is published, and a spare only saves time.
        discard(home)


def discard(home: Home) -> None:
    home.spare_ledger.unlink(missing_ok=True)
    file_swap.remove(home.spare)


def _is_close_behind(home: Home, ledger: _Ledger) -> bool:
    """Whether the published file is what the draft began as, and cheaper to bring up to it than a copy would be."""
    if ledger.spare or ledger.published != stamp(home.warehouse):
        return False
    changed = total = 0
    with closing(attach(home.draft, read_only=True)) as draft:
        for table, since in ledger.behind.items():
            width = len(draft.table(table).columns)
            changed += width * _count(draft, table, since)
            total += width * _count(draft, table)
    return changed <= _MOST_SHARE_BEHIND * total


def _recycle(home: Home, behind: Mapping[str, str]) -> bool:
    """It becomes the draft only once it is whole. With its ledger gone, a crash before that leaves it unused."""
    try:
        home.spare.chmod(home.spare.stat().st_mode | 0o200)
        with closing(attach(home.spare, read_only=False)) as spare:
            limit_memory(spare, home)
            spare.execute(f"attach {literal(str(home.warehouse))} as published (type duckdb, read_only)")
            if not is_latest(spare, home.spare) or not _catch_up(spare, behind):
                return False
            spare.execute("checkpoint")
    except (duckdb.Error, OSError) as error:
        if is_interrupt(error):
            raise
        return False
    home.spare.replace(home.draft)
    return True


def _catch_up(spare: duckdb.DuckDBPyConnection, behind: Mapping[str, str]) -> bool:
    """Returns whether each table then has as many rows as the published one."""
    listed = """select if(schema_name = 'main', '', schema_name || '.') || table_name from duckdb_tables()
                where database_name = $database order by all"""
    tables, published = (spare.execute(listed, {"database": each}).fetchall() for each in ("warehouse", "published"))
    if tables != published or not {name for (name,) in tables} <= declared_tables().keys():
        return False  # A table of the user's own comes along only in a copy.
    spare.begin()
    for (table,) in tables:
        source = f"published.{table}"
        if table in behind:
            recent = f"where trade_date >= date {literal(behind[table])}"
            spare.execute(f"delete from {table} {recent}; insert into {table} from {source} {recent}")
        elif (
            _count(spare, table) != _count(spare, source)
            or spare.execute(f"from {source} except all from {table} limit 1").fetchall()
        ):
            spare.execute(f"delete from {table}; insert into {table} from {source}")
    spare.commit()
    return all(_count(spare, table) == _count(spare, f"published.{table}") for table in behind)


def _count(connection: duckdb.DuckDBPyConnection, table: str, since: str | None = None) -> int:
    recent = f"where trade_date >= date {literal(since)}" if since else ""
    [(count,)] = connection.execute(f"select count(*) from {table} {recent}").fetchall()
    return int(count)


def _read(home: Home) -> _Ledger | None:
    return _Ledger(**fields) if (fields := read_memo(home.spare_ledger)) else None


def _write(home: Home, ledger: _Ledger) -> None:
    write_memo(home.spare_ledger, asdict(ledger))
