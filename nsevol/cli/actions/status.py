"""What `status` and `status --check` print."""

from contextlib import closing, suppress
from dataclasses import asdict, fields
from datetime import date

import duckdb

from nsevol.cli.actions.status_findings import Finding, Line, problem_lines
from nsevol.cli.actions.status_home import FAILED_CHECKS, last_run, raw_files, unpublished_work
from nsevol.cli.actions.status_warehouse import behind, coverage, data_warnings, one_day, query_findings
from nsevol.cli.output import Output
from pipelines.common.disk import read_memo, stamp, write_memo
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.blocks import Block, labelled
from pipelines.market.calendar import Amendments
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.rows import Rows
from pipelines.run.days_due import last_day_due
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.error_causes import REBUILD, described, explain, is_interrupt
from pipelines.warehouse.store import Warehouse, read_every_block

_MOST_LINES = 8


def print_status(home: Home, day: date | None, output: Output) -> None:
    """Print what the warehouse covers, and then the findings on one day or on the whole home."""
    if not home.warehouse.exists():
        for finding in last_run(home):
            note("\n".join([finding.title, *finding.details]), "red")
    with open_published(home) as connection:
        overview = coverage(connection)
        findings = [one_day(connection, day)] if day else _all_findings(home, connection)

    blocks: list[Block] = [labelled(str(home.warehouse), home.is_simulated)]
    for finding in overview:
        label = f"{finding.title}:"
        blocks.append(f"  {label:8}{', '.join(finding.details)}")
    for finding in findings:
        is_whole = output.path is not None or finding.code == FAILED_CHECKS
        blocks += _section(finding, is_whole=is_whole)
    output.write(blocks, _rows([*overview, *findings], output))


def check_status(home: Home, output: Output) -> bool:
    """Print a line for each reason why the home is behind or damaged. Return whether there is none."""
    try:
        with open_published(home) as connection:
            findings = [*coverage(connection), *_all_findings(home, connection)]
        _verify_warehouse(home)
    except (NsevolError, duckdb.Error, OSError) as error:
        if is_interrupt(error):
            raise
        cause = explain(error) or f"{home.warehouse}: cannot be read ({described(error)}). {REBUILD}"
        unreadable = Finding(code="unreadable_warehouse", title="Warehouse", lines=[Line(cause, is_problem=True)])
        findings = [unreadable, *last_run(home)]

    reasons = [_reason(finding) for finding in findings if finding.problems]
    if reasons:
        lines = reasons
    else:
        loaded_days = findings[0].details[0]  # The coverage opens with them.
        lines = [labelled(f"OK: loaded {loaded_days}", home.is_simulated)]
    output.write(lines, _rows(findings, output))
    return not reasons


def _all_findings(home: Home, connection: duckdb.DuckDBPyConnection) -> list[Finding]:
    """Examine the whole home, and return the findings that have something to say."""
    findings = list(last_run(home))
    calendar, about_settings = _read_settings(home, connection)
    findings.append(about_settings)
    last_due = last_day_due()
    if not home.is_simulated:
        findings.append(behind(connection, calendar, last_due))
    findings += raw_files(home, connection)
    findings += unpublished_work(home)
    findings += query_findings(connection, calendar, last_due)
    findings += data_warnings(connection)
    return [finding for finding in findings if finding.lines]


def _read_settings(home: Home, connection: duckdb.DuckDBPyConnection) -> tuple[Amendments, Finding]:
    """Return the amendments to the calendar, and a finding: the symbols followed, or why the settings are wrong."""
    from pipelines.common.settings import load_settings

    calendar: Amendments = {}
    try:
        calendar = amended_calendar(connection, load_settings(home, only="calendar"))
        followed = load_settings(home).run.symbols
    except UsageError as error:  # The status is wanted most when something is wrong.
        return calendar, Finding(
            code="settings",
            title="Unreadable settings",
            lines=problem_lines(str(error)),
            advice="No run starts until they are corrected.",
        )
    return calendar, Finding(
        code="followed",
        title="Only these symbols are computed",
        lines=[Line(symbol, symbol=symbol) for symbol in followed],
        advice="See `symbols` under [run].",
    )


def _verify_warehouse(home: Home) -> None:
    """Raise if a block fails its checksum. A monitor asks often, so each published file is read through only once."""
    memo = home.work / "verified.json"
    current = {"stamp": stamp(home.warehouse)}
    if read_memo(memo) == current:
        return
    with closing(Warehouse.for_reading(home)) as warehouse:
        warehouse.rows("set memory_limit = '800MB'")  # Or DuckDB keeps every block that it has read.
        read_every_block(warehouse)
    with suppress(OSError):  # The home may be another user's.
        write_memo(memo, current)


def _section(finding: Finding, *, is_whole: bool) -> list[str]:
    """Lay out a finding as its title, its lines and its advice."""
    shown = finding.details if is_whole else finding.details[:_MOST_LINES]
    section = ["", finding.title]
    section += [f"  {detail}" for detail in shown]
    left_out = len(finding.lines) - len(shown)
    if left_out:
        section.append(f"  … and {left_out:,} more; --format csv lists all")
    section.append(f"  → {finding.advice}")
    return section


def _reason(finding: Finding) -> str:
    """Put a finding's first problem and its advice on one line."""
    first, *others = finding.problems
    reason = f"{finding.title}: {first.rstrip('.')}"
    if others:
        reason += f" (and {len(others):,} more)"
    reason += f". {finding.advice}"
    return " ".join(reason.split())


def _rows(findings: list[Finding], output: Output) -> Rows:
    names = ["section", "detail", "advice"]  # Scripts may count on these being the only columns of the CSV.
    if output.format == "json":
        names.append("code")
        names += [field.name for field in fields(Line) if field.name != "detail"]
    rows = []
    for finding in findings:
        for line in finding.lines:
            record = {"section": finding.title, "advice": finding.advice or None, "code": finding.code} | asdict(line)
            rows.append([record[name] for name in names])
    return Rows(names=names, rows=rows)
