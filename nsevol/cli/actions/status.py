"""What `status` prints. Each query in sql/status is a section: its name the title, its comment the advice."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from nsevol.cli.output import Output
from pipelines.common.bundled import SQL, described_query
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.display.tables import Block
from pipelines.engine.checks import all_checks
from pipelines.market.calendar import Amendments, closure, each_day, today
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.rows import Rows
from pipelines.warehouse.connection import open_published

_MOST_LINES = 8
_FAILED_CHECKS = "The last run failed its checks"

_DAYS = """select format('{:,} {}{}', count(*), status, if(is_partial, ' in part', '')) from trading_days
           group by status, is_partial order by count(*) desc"""
_FILES = """select format('{:,} {}', count(*), coalesce(kind, status)) from source_files
            group by coalesce(kind, status) order by count(*) desc"""
_RATE = """select format('{:.2f}% from {}{}', 100 * rate, source, coalesce(', dated ' || rate_date, ''))
           from rates order by trade_date desc limit 1"""
_ONE_DAY = """select concat_ws(': ', status, detail) from trading_days where trade_date = $1
              union all (select concat_ws(': ', symbol, detail) from data_warnings where trade_date = $1 order by 1)"""
_WARNINGS = """
    select concat_ws(' ', symbol, if(count(*) = 1, min(trade_date)::varchar,
                                     format('{} days, {} to {}', count(*), min(trade_date), max(trade_date))))
           || ': ' || detail
    from data_warnings where check_name = ? group by symbol, detail order by max(trade_date) desc, symbol"""


class Finding(NamedTuple):
    title: str
    lines: list[str]
    advice: str = ""


def print_status(home: Home, day: date | None, output: Output) -> None:
    if home.failed_checks.exists() and not home.warehouse.exists():
        note(f"{_FAILED_CHECKS}\n{home.failed_checks.read_text(encoding='utf-8')}", "red")
    with open_published(home) as connection:

        def lines(query: str, *parameters: Any) -> list[Any]:
            return [line for (line,) in connection.execute(query, parameters).fetchall()]

        loaded = lines("select trade_date from trading_days where status = 'loaded' order by trade_date")
        coverage = [
            Finding("Loaded", [f"{loaded[0]} to {loaded[-1]}" if loaded else "no F&O day"]),
            *(
                Finding(title, lines(query) or ["none"])
                for title, query in (("Days", _DAYS), ("Files", _FILES), ("Rate", _RATE))
            ),
        ]
        if day:
            findings = [Finding(str(day), lines(_ONE_DAY, day) or ["not tried"], "Leave out --date for all days.")]
        else:
            findings = [
                finding for finding in _findings(home, loaded, _calendar(home, connection), lines) if finding.lines
            ]
    blocks: list[Block] = [f"{home.warehouse}{' (simulated market)' * home.is_simulated}"]
    blocks += [f"  {each.title + ':':8}{', '.join(each.lines)}" for each in coverage]
    for finding in findings:
        shown = finding.lines if output.path or finding.title == _FAILED_CHECKS else finding.lines[:_MOST_LINES]
        left_out = len(finding.lines) - len(shown)
        hidden = [f"… and {left_out:,} more; --format csv lists all"] if left_out else []
        blocks += ["", finding.title, *(f"  {line}" for line in (*shown, *hidden, f"→ {finding.advice}"))]
    rows = [(each.title, line, each.advice or None) for each in (*coverage, *findings) for line in each.lines]
    output.write(blocks, Rows(["section", "detail", "advice"], rows))


def _calendar(home: Home, connection: DuckDBPyConnection) -> Amendments:
    from pipelines.common.settings import load_settings

    try:
        return amended_calendar(connection, load_settings(home, only="calendar"))
    except UsageError as error:  # The status is wanted most when something is wrong.
        note(str(error), "yellow")
        return {}


def _damage(home: Home) -> list[str]:
    from pipelines.sources.raw_inventory import survey

    try:
        return [damage.message for damage in survey(home).damaged]
    except OSError:  # A run is changing it, or the home is another's to write.
        return []


def _findings(
    home: Home, loaded: list[date], calendar: Amendments, lines: Callable[..., list[Any]]
) -> Iterator[Finding]:
    if home.failed_checks.exists():
        failures = home.failed_checks.read_text(encoding="utf-8").splitlines()
        yield Finding(_FAILED_CHECKS, failures, "The published warehouse is as it was before that run.")
    if home.last_error.exists():
        cause = home.last_error.read_text(encoding="utf-8").splitlines()[:1]
        yield Finding("The last run published nothing", cause, "Run again. If the error stays, please report it.")
    since = each_day(loaded[-1] + timedelta(1), today() - timedelta(1)) if loaded else []
    if not home.is_simulated and (behind := sum(not closure(day, calendar) for day in since)):
        yield Finding("Behind", [f"{behind:,} trading day(s) since {loaded[-1]}"], "`nsevol run` catches up.")
    yield Finding("Damaged in raw/", _damage(home), "`nsevol run --verify` reads every file again.")
    if home.draft.exists():
        yield Finding("Unpublished work", ["a run is under way, or was stopped"], "`nsevol run --offline` finishes it.")
    for path in sorted((SQL / "status").glob("*.sql")):
        advice, query = described_query(path)
        yield Finding(path.stem.partition("_")[2].replace("_", " ").capitalize(), lines(query), advice)
    for check in all_checks():
        yield Finding(f"Warning: {check.name.replace('_', ' ')}", lines(_WARNINGS, check.name), check.description)
