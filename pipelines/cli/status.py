"""What `status` prints."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from pipelines.home import Home
from pipelines.market_calendar import closure, each_day, today
from pipelines.terminal import printable, stdout
from pipelines.warehouse.checks import all_checks
from pipelines.warehouse.connection import open_published

_MOST_LINES = 8

_SECTIONS = (
    (
        "Failed days",
        "select trade_date || ': ' || detail from trading_days where status = 'failed' order by trade_date desc",
        "`nsevol backfill FROM TO` tries them again. If NSE refuses, download them in a browser and `nsevol import` them.",
    ),
    (
        "Missing days",
        "select trade_date || ': ' || detail from trading_days where status = 'missing' order by trade_date desc",
        "Expected, but not had. `nsevol run` retries the past week and `nsevol backfill FROM TO` any range.",
    ),
    (
        "Long gaps",
        """select format('nothing between {} and {}', lag(trade_date) over days, trade_date) from trading_days
           window days as (order by trade_date) qualify trade_date - lag(trade_date) over days > 1 order by trade_date desc""",
        "Windows do not reach across a gap. Fill it with `nsevol backfill FROM TO` or `nsevol import`.",
    ),
    (
        "Loaded days that lack a file",
        """select format('{}: {} day(s), {} to {}', detail, count(*), min(trade_date), max(trade_date)) from trading_days
           where status = 'loaded' and detail is not null group by detail order by max(trade_date) desc""",
        "Without bars, realized vol comes from the front future. `nsevol backfill FROM TO` fetches only what is lacking.",
    ),
    (
        "Rejected files",
        """select name || ': ' || detail from source_files
           where status = 'rejected' and name not in (select name from source_files where status = 'loaded') order by name""",
        "Nothing from these was loaded. Mend each as it says, and import it again.",
    ),
    (
        "Files with bad rows",
        "select name || ': ' || detail from source_files where rows_set_aside > 0 order by name",
        "The rest of each was loaded. See: nsevol sql 'from set_aside_rows'",
    ),
)


def print_status(home: Home) -> None:
    if home.failed_checks.exists():
        stdout.print("The last run failed its checks", style="bold red")
        stdout.print(printable(home.failed_checks.read_text(encoding="utf-8")) + "\n")
    with open_published(home) as connection:

        def rows(query: str, *parameters: Any) -> list[tuple[Any, ...]]:
            return connection.execute(query, parameters).fetchall()

        stdout.print(printable(f"{home.warehouse}{' (simulated market)' * home.is_simulated}"), style="bold")
        [(first, last)] = rows("select min(trade_date), max(trade_date) from trading_days where status = 'loaded'")
        days = rows(
            "select format('{:,} {}', count(*), status) from trading_days group by status order by count(*) desc"
        )
        files = rows(
            "select format('{:,} {}', count(*), coalesce(kind, status)) from source_files group by coalesce(kind, status) order by count(*) desc"
        )
        rate = rows(
            "select format('{:.2f}% from {}{}', 100 * rate, source, coalesce(', dated ' || rate_date, '')) from rates order by trade_date desc limit 1"
        )
        stdout.print(f"  Days:  {_joined(days)}" + (f" ({first} to {last})" if first else ""))
        stdout.print(f"  Files: {_joined(files)}\n  Rate:  {_joined(rate)}")
        behind = (
            [day for day in each_day(last + timedelta(1), today() - timedelta(1)) if not closure(day)] if last else []
        )
        if behind and not home.is_simulated:
            _section("Behind", [f"{len(behind):,} trading day(s) since {last}"], "`nsevol run` catches up.")
        if home.draft.exists():
            _section("Unpublished work", ["a run is under way, or was stopped"], "`nsevol run --offline` finishes it.")
        for title, query, advice in _SECTIONS:
            _section(title, [line for (line,) in rows(query)], advice)
        for check in all_checks():
            found = rows(
                """select concat_ws(' ', if(count(*) = 1, min(trade_date)::varchar,
                                            format('{} days, {} to {}', count(*), min(trade_date), max(trade_date))), symbol)
                          || ': ' || detail
                   from data_warnings where check_name = ? group by symbol, detail order by max(trade_date) desc, symbol""",
                check.name,
            )
            _section(f"Warning: {check.name.replace('_', ' ')}", [line for (line,) in found], check.description)


def _joined(rows: list[tuple[Any, ...]]) -> str:
    return ", ".join(text for (text,) in rows) or "none"


def _section(title: str, lines: Sequence[str], advice: str) -> None:
    if lines:
        stdout.print(f"\n{title}", style="bold yellow")
        for line in lines[:_MOST_LINES]:
            stdout.print(printable(f"  {line}"))
        if len(lines) > _MOST_LINES:
            stdout.print(f"  … and {len(lines) - _MOST_LINES:,} more")
        stdout.print(f"  → {advice}", style="dim")
