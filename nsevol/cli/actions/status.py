"""What `status` and `status --check` print."""

from dataclasses import astuple, fields
from datetime import date

import duckdb

from nsevol.cli.actions.status_findings import (
    FAILED_CHECKS,
    Finding,
    Line,
    coverage,
    findings,
    last_run,
    one_day,
    verify_warehouse,
)
from nsevol.cli.output import Output
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.tables import Block
from pipelines.queries.rows import Rows
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.error_causes import REBUILD, described, explain, is_interrupt

_MOST_LINES = 8


def print_status(home: Home, day: date | None, output: Output) -> None:
    if not home.warehouse.exists():
        for finding in last_run(home):
            note("\n".join([finding.title, *(line.detail for line in finding.lines)]), "red")
    with open_published(home) as connection:
        covered = coverage(connection)
        found = [one_day(connection, day)] if day else [each for each in findings(home, connection) if each.lines]
    blocks: list[Block] = [f"{home.warehouse}{' (simulated market)' * home.is_simulated}"]
    blocks += [f"  {each.title + ':':8}{', '.join(line.detail for line in each.lines)}" for each in covered]
    for finding in found:
        lines = [line.detail for line in finding.lines]
        shown = lines if output.path or finding.title == FAILED_CHECKS else lines[:_MOST_LINES]
        left_out = len(lines) - len(shown)
        hidden = [f"… and {left_out:,} more; --format csv lists all"] if left_out else []
        blocks += ["", finding.title, *(f"  {line}" for line in (*shown, *hidden, f"→ {finding.advice}"))]
    output.write(blocks, _rows([*covered, *found], output))


def check_status(home: Home, output: Output) -> bool:
    """Print a line for each reason why the home is behind or damaged. Returns whether there is none."""
    try:
        with open_published(home) as connection:
            found = [*coverage(connection), *findings(home, connection)]
        verify_warehouse(home)
    except (NsevolError, duckdb.Error, OSError) as error:
        if is_interrupt(error):
            raise
        cause = explain(error) or f"{home.warehouse}: cannot be read ({described(error)}). {REBUILD}"
        found = [Finding("unreadable_warehouse", "Warehouse", [Line(cause, True)]), *last_run(home)]
    reasons = [_reason(each) for each in found if any(line.is_problem for line in each.lines)]
    healthy = f"OK: loaded {found[0].lines[0].detail}{' (simulated market)' * home.is_simulated}"
    output.write(reasons or [healthy], _rows(found, output))
    return not reasons


def _reason(finding: Finding) -> str:
    first, *others = (line.detail for line in finding.lines if line.is_problem)
    more = f" (and {len(others):,} more)" * bool(others)
    return " ".join(f"{finding.title}: {first.rstrip('.')}{more}. {finding.advice}".split())


def _rows(found: list[Finding], output: Output) -> Rows:
    names = ["section", "detail", "advice", "code", *(field.name for field in fields(Line)[1:])]
    rows = [
        (each.title, line.detail, each.advice or None, each.code, *astuple(line)[1:])
        for each in found
        for line in each.lines
    ]
    width = len(names) if output.format == "json" else 3  # Scripts may count on the three columns of the CSV.
    return Rows(names[:width], [row[:width] for row in rows])
