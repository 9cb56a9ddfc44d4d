"""What `status` prints. Each query in sql/status is a section: its name the title, its comment the advice."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from pipelines.bundled import SQL, described_query
from pipelines.home import Home
from pipelines.market.calendar import closure, each_day, today
from pipelines.terminal import printable, stdout
from pipelines.warehouse.checks import all_checks
from pipelines.warehouse.connection import open_published

_MOST_LINES = 8

_DAYS = """select format('{:,} {}{}', count(*), status, if(is_partial, ' in part', '')) from trading_days
           group by status, is_partial order by count(*) desc"""
_FILES = """select format('{:,} {}', count(*), coalesce(kind, status)) from source_files
            group by coalesce(kind, status) order by count(*) desc"""
_RATE = """select format('{:.2f}% from {}{}', 100 * rate, source, coalesce(', dated ' || rate_date, ''))
           from rates order by trade_date desc limit 1"""
_WARNINGS = """
    select concat_ws(' ', symbol, if(count(*) = 1, min(trade_date)::varchar,
                                     format('{} days, {} to {}', count(*), min(trade_date), max(trade_date))))
           || ': ' || detail
    from data_warnings where check_name = ? group by symbol, detail order by max(trade_date) desc, symbol"""


def print_status(home: Home) -> None:
    if home.failed_checks.exists():
        stdout.print("The last run failed its checks", style="bold red")
        stdout.print(printable(home.failed_checks.read_text(encoding="utf-8")) + "\n")
    with open_published(home) as connection:

        def lines(query: str, *parameters: Any) -> list[Any]:
            return [line for (line,) in connection.execute(query, parameters).fetchall()]

        loaded = lines("select trade_date from trading_days where status = 'loaded' order by trade_date")
        stdout.print(printable(f"{home.warehouse}{' (simulated market)' * home.is_simulated}"), style="bold")
        stdout.print(f"  Loaded: {f'{loaded[0]} to {loaded[-1]}' if loaded else 'no F&O day'}")
        for title, query in (("Days", _DAYS), ("Files", _FILES), ("Rate", _RATE)):
            stdout.print(f"  {title + ':':8}{', '.join(lines(query)) or 'none'}")
        since = each_day(loaded[-1] + timedelta(1), today() - timedelta(1)) if loaded else []
        if not home.is_simulated and (behind := sum(not closure(day) for day in since)):
            _section("Behind", [f"{behind:,} trading day(s) since {loaded[-1]}"], "`nsevol run` catches up.")
        if home.draft.exists():
            _section("Unpublished work", ["a run is under way, or was stopped"], "`nsevol run --offline` finishes it.")
        for path in sorted((SQL / "status").glob("*.sql")):
            advice, query = described_query(path)
            _section(path.stem[2:].replace("_", " ").capitalize(), lines(query), advice)
        for check in all_checks():
            _section(f"Warning: {check.name.replace('_', ' ')}", lines(_WARNINGS, check.name), check.description)


def _section(title: str, lines: Sequence[str], advice: str) -> None:
    if lines:
        stdout.print(f"\n{title}", style="bold yellow")
        for line in lines[:_MOST_LINES]:
            stdout.print(printable(f"  {line}"))
        if len(lines) > _MOST_LINES:
            stdout.print(f"  … and {len(lines) - _MOST_LINES:,} more")
        stdout.print(f"  → {advice}", style="dim")
