"""What `status` finds. Each query in sql/status is a section: its name the title, its comment the advice.

A query's first column is the line that is printed. Its other columns are fields of `Line`.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from pipelines.common.bundled import SQL, described_query
from pipelines.common.disk import read_memo, stamp, write_memo
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.engine.checks import all_checks
from pipelines.market.calendar import Amendments, closure, each_day
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.rows import fetched
from pipelines.run.days_due import last_day_due
from pipelines.warehouse.lock import is_locked
from pipelines.warehouse.store import Warehouse, read_every_block

FAILED_CHECKS = "The last run failed its checks"
_NO_ROOM = "The disk is full, so that not even the cause could be written down. Free some space."
_KILLED = "It was killed, as happens when the machine runs out of memory or loses power."

_LOADED = """select coalesce(min(trade_date) || ' to ' || max(trade_date), 'no F&O day'),
                    min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count
             from trading_days where status = 'loaded'"""
_DAYS = """select format('{:,} {}{}', count(*), status, if(is_partial, ' in part', '')),
                  if(is_partial, 'partial', status) as name, count(*) as count,
                  min(trade_date) as first_date, max(trade_date) as last_date
           from trading_days group by status, is_partial order by count(*) desc"""
_FILES = """select format('{:,} {}', count(*), coalesce(kind, status)),
                   coalesce(kind, status) as name, count(*) as count
            from source_files group by coalesce(kind, status) order by count(*) desc"""
_RATE = """select format('{:.2f}% from {}{}', 100 * rate, source, coalesce(', dated ' || rate_date, '')),
                  rate, source as name, rate_date as first_date, rate_date as last_date
           from rates order by trade_date desc limit 1"""
_ONE_DAY = """select concat_ws(': ', status, detail), status as name, null as symbol
              from trading_days where trade_date = $1
              union all (select concat_ws(': ', symbol, detail), check_name, symbol
                         from data_warnings where trade_date = $1 order by 1)"""
_WARNINGS = """
    select concat_ws(' ', symbol, if(count(*) = 1, min(trade_date)::varchar,
                                     format('{} days, {} to {}', count(*), min(trade_date), max(trade_date))))
           || ': ' || detail,
           symbol, min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count,
           $1 = 'not_computed' as is_problem
    from data_warnings where check_name = $1 group by symbol, detail order by max(trade_date) desc, symbol"""


@dataclass(frozen=True)
class Line:
    detail: str
    is_problem: bool = False  # whether it fails `status --check`
    name: str | None = None
    symbol: str | None = None
    first_date: date | None = None
    last_date: date | None = None
    count: int | None = None
    rate: float | None = None


class Finding(NamedTuple):
    code: str
    title: str
    lines: list[Line]
    advice: str = ""


def coverage(connection: DuckDBPyConnection) -> list[Finding]:
    queries = {"Loaded": _LOADED, "Days": _DAYS, "Files": _FILES, "Rate": _RATE}
    return [Finding(name.lower(), name, _lines(connection, query) or [Line("none")]) for name, query in queries.items()]


def one_day(connection: DuckDBPyConnection, day: date) -> Finding:
    lines = _lines(connection, _ONE_DAY, day) or [Line("not tried", name="untried")]
    dated = [replace(line, first_date=day, last_date=day) for line in lines]
    return Finding("day", str(day), dated, "Leave out --date for all days.")


def last_run(home: Home) -> Iterator[Finding]:
    with suppress(FileNotFoundError):  # A run may remove either file at any moment.
        failures = [Line(line, True) for line in home.failed_checks.read_text(encoding="utf-8").splitlines()]
        yield Finding("failed_checks", FAILED_CHECKS, failures, "The published warehouse is as it was before that run.")
    with suppress(FileNotFoundError):
        cause = home.last_error.read_text(encoding="utf-8", errors="replace").strip() or _NO_ROOM
        lines = [Line(line, True) for line in cause.splitlines()]
        yield Finding("failed_run", "The last run failed", lines, "The next run that succeeds clears this.")
    with suppress(OSError):  # The home may be another user's.
        # The marker is looked for twice, since a run may end while the lock is being tried.
        if home.unfinished_run.exists() and not is_locked(home) and home.unfinished_run.exists():
            yield Finding("killed_run", "The last run did not finish", [Line(_KILLED, True)], "Run again.")


def findings(home: Home, connection: DuckDBPyConnection) -> Iterator[Finding]:
    from pipelines.common.settings import load_settings

    yield from last_run(home)
    calendar: Amendments = {}
    try:
        calendar = amended_calendar(connection, load_settings(home, only="calendar"))
        followed = [Line(symbol, symbol=symbol) for symbol in load_settings(home).run.symbols]
        yield Finding("followed", "Only these symbols are computed", followed, "See `symbols` under [run].")
    except UsageError as error:  # The status is wanted most when something is wrong.
        lines = [Line(line, True) for line in str(error).splitlines()]
        yield Finding("settings", "Unreadable settings", lines, "No run starts until they are corrected.")
    due = last_day_due()
    if not home.is_simulated:
        yield Finding("behind", "Behind", _behind(connection, calendar, due), "`nsevol run` catches up.")
    yield Finding("damaged_files", "Damaged in raw/", _damage(home), "`nsevol run --verify` reads every file again.")
    advice = "Restore each from a backup, or import it again. Otherwise the next run drops its rows."
    yield Finding("lost_files", "Lost from raw/", _lost(home, connection), advice)
    advice = "No run uses them. Import one by its path to use it again."
    yield Finding("withdrawn_files", "Withdrawn", _withdrawn(home), advice)
    if home.draft.exists():
        lines = [Line("a run is under way, or was stopped")]
        yield Finding("unpublished_work", "Unpublished work", lines, "`nsevol run --offline` finishes it.")
    for path in sorted((SQL / "status").glob("*.sql")):
        (advice, query), code = described_query(path), path.stem.partition("_")[2]
        lines = _lines(connection, query)
        if code in ("failed_days", "missing_days"):
            lines = [_judged(line, calendar, due, is_failed=code == "failed_days") for line in lines]
        yield Finding(code, code.replace("_", " ").capitalize(), lines, advice)
    for check in all_checks():
        lines = _lines(connection, _WARNINGS, check.name)
        yield Finding(check.name, f"Warning: {check.name.replace('_', ' ')}", lines, check.description)


def verify_warehouse(home: Home) -> None:
    """Raise if a block fails its checksum. A monitor asks often, so each published file is read through only once."""
    memo, current = home.work / "verified.json", {"stamp": stamp(home.warehouse)}
    if read_memo(memo) != current:
        with closing(Warehouse.for_reading(home)) as warehouse:
            warehouse.rows("set memory_limit = '800MB'")  # Or DuckDB keeps every block that it has read.
            read_every_block(warehouse)
        with suppress(OSError):  # The home may be another user's.
            write_memo(memo, current)


def _lines(connection: DuckDBPyConnection, query: str, *parameters: Any) -> list[Line]:
    names, rows = fetched(connection.execute(query, parameters))
    return [Line(detail, **dict(zip(names[1:], fields, strict=True))) for detail, *fields in rows]


def _behind(connection: DuckDBPyConnection, calendar: Amendments, due: date) -> list[Line]:
    last = _lines(connection, _LOADED)[0].last_date
    if last is None:
        return [Line("no F&O day is loaded", True)]
    closed = {
        day for (day,) in connection.sql("select trade_date from trading_days where status = 'closed'").fetchall()
    }
    days = [day for day in each_day(last + timedelta(1), due) if day not in closed and not closure(day, calendar)]
    if not days:
        return []
    detail = f"{len(days):,} trading day(s) since {last}"
    return [Line(detail, True, first_date=days[0], last_date=days[-1], count=len(days))]


def _judged(line: Line, calendar: Amendments, due: date, *, is_failed: bool) -> Line:
    """A run also asks for today's files before they are out, and for a holiday's. Not getting those is no problem."""
    assert line.first_date is not None
    is_expected = line.first_date <= due and not (is_failed and closure(line.first_date, calendar))
    return replace(line, is_problem=line.is_problem or is_expected)


def _damage(home: Home) -> list[Line]:
    from pipelines.sources.raw_inventory import survey

    try:
        try:
            damaged = survey(home).damaged
        except FileNotFoundError:  # A run has just replaced a file.
            damaged = survey(home).damaged
    except OSError as error:
        return [Line(f"{error.filename or home.raw}: could not be checked ({error.strerror})", True)]
    return [Line(each.message, True, each.receipt.name if each.receipt else None) for each in damaged]


def _withdrawn(home: Home) -> list[Line]:
    from pipelines.sources.withdrawn import withdrawn_files

    return [Line(str(file.path), name=file.receipt.name) for file in withdrawn_files(home)]


def _lost(home: Home, connection: DuckDBPyConnection) -> list[Line]:
    """Files that have gone with their receipts, of which raw/ itself keeps no trace."""
    from pipelines.sources.raw import RECEIPT

    query = """select raw_path, min(name), min(first_date), max(last_date) from source_files
               where raw_path is not null group by all order by all"""
    return [
        Line(str(file), True, name, first_date=first, last_date=last)
        for path, name, first, last in connection.execute(query).fetchall()
        if not (file := home.root / path).exists() and not file.with_name(RECEIPT).exists()
    ]
