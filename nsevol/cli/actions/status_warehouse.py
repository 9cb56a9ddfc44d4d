"""What `status` finds in the warehouse. Each query in sql/status is a section, with its comment as the advice.

A query's first column is the line that is printed. Its other columns are fields of `Line`.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from nsevol.cli.actions.status_findings import Finding, Line
from pipelines.common.bundled import SQL, described_query
from pipelines.display.figures import counted
from pipelines.engine.checks import all_checks
from pipelines.market.calendar import Amendments, closure, each_day
from pipelines.queries.rows import fetched

_LOADED = """select coalesce(min(trade_date) || ' to ' || max(trade_date), 'no F&O day'),
                    min(trade_date) as first_date, max(trade_date) as last_date, count(*) as count
             from trading_days where status = 'loaded'"""
_DAYS = """select format('{:,} {}{}', count(*), status, if(is_partial, ' in part', '')),
                  if(is_partial, 'partial', status) as name, count(*) as count,
                  min(trade_date) as first_date, max(trade_date) as last_date
           from trading_days group by status, is_partial order by count(*) desc, status, is_partial"""
_FILES = """select format('{:,} {}', count(*), coalesce(kind, status)),
                   coalesce(kind, status) as name, count(*) as count
            from source_files group by coalesce(kind, status) order by count(*) desc, coalesce(kind, status)"""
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


def coverage(connection: DuckDBPyConnection) -> list[Finding]:
    """Sum up the days that are loaded, the state of every day, the files and the latest rate."""
    queries = {"Loaded": _LOADED, "Days": _DAYS, "Files": _FILES, "Rate": _RATE}
    findings = []
    for title, query in queries.items():
        lines = _lines(connection, query) or [Line("none")]
        findings.append(Finding(code=title.lower(), title=title, lines=lines))
    return findings


def one_day(connection: DuckDBPyConnection, day: date) -> Finding:
    """Give the state of one day, and its warnings."""
    lines = _lines(connection, _ONE_DAY, day) or [Line("not tried", name="untried")]
    return Finding(
        code="day",
        title=str(day),
        lines=[replace(line, first_date=day, last_date=day) for line in lines],
        advice="Leave out --date for all days.",
    )


def behind(connection: DuckDBPyConnection, calendar: Amendments, last_due: date) -> Finding:
    """Count the trading days whose files are out, after the last day that is loaded."""
    return Finding(
        code="behind",
        title="Behind",
        lines=_days_behind(connection, calendar, last_due),
        advice="`nsevol run` catches up.",
    )


def query_findings(connection: DuckDBPyConnection, calendar: Amendments, last_due: date) -> Iterator[Finding]:
    """Yield a finding for each query in sql/status. The file's name, less its number, is the code and the title."""
    for path in sorted((SQL / "status").glob("*.sql")):
        code = path.stem.partition("_")[2]
        advice, query = described_query(path)
        lines = _lines(connection, query)
        if code in ("failed_days", "missing_days"):
            lines = [_judged(line, calendar, last_due, is_failed=code == "failed_days") for line in lines]
        title = code.replace("_", " ").capitalize()
        yield Finding(code=code, title=title, lines=lines, advice=advice)


def data_warnings(connection: DuckDBPyConnection) -> Iterator[Finding]:
    """Yield a finding for each check, with the warnings that it has stored."""
    for check in all_checks():
        yield Finding(
            code=check.name,
            title=f"Warning: {check.name.replace('_', ' ')}",
            lines=_lines(connection, _WARNINGS, check.name),
            advice=check.description,
        )


def _lines(connection: DuckDBPyConnection, query: str, *parameters: object) -> list[Line]:
    names, rows = fetched(connection.execute(query, parameters))
    lines = []
    for detail, *values in rows:
        other_fields = dict(zip(names[1:], values, strict=True))
        lines.append(Line(detail, **other_fields))
    return lines


def _days_behind(connection: DuckDBPyConnection, calendar: Amendments, last_due: date) -> list[Line]:
    last_loaded = _lines(connection, _LOADED)[0].last_date
    if last_loaded is None:
        return [Line("no F&O day is loaded", is_problem=True)]
    closed_rows = connection.sql("select trade_date from trading_days where status = 'closed'").fetchall()
    closed_days = {day for (day,) in closed_rows}
    days_since = each_day(last_loaded + timedelta(days=1), last_due)
    sessions = [day for day in days_since if day not in closed_days and not closure(day, calendar)]
    if not sessions:
        return []
    detail = f"{counted(len(sessions), 'trading day')} since {last_loaded}"
    return [Line(detail, is_problem=True, first_date=sessions[0], last_date=sessions[-1], count=len(sessions))]


def _judged(line: Line, calendar: Amendments, last_due: date, *, is_failed: bool) -> Line:
    """Mark a missing or failed day as a problem if its files should be there.

    A run also asks for today's files before they are out, and for a holiday's. Not getting those is no problem.
    """
    assert line.first_date is not None
    if line.first_date > last_due:
        return line
    if is_failed and closure(line.first_date, calendar):
        return line
    return replace(line, is_problem=True)
