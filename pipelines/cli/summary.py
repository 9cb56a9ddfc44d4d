"""The closing lines of a command that wrote."""

from datetime import date

from pipelines.errors import NsevolError
from pipelines.home import Home
from pipelines.terminal import note, printable, stdout
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.loaded import loaded_day

_MOST_DAYS_NAMED = 40


def print_coverage(home: Home) -> None:
    with open_published(home) as connection:
        [(days, first, last, options, warnings)] = connection.execute(
            """select count(*), min(trade_date), max(trade_date), (select count(*) from options),
                      (select list(distinct check_name order by check_name) from data_warnings)
               from trading_days where status = 'loaded'"""
        ).fetchall()
    held = f"{days:,} {'simulated' if home.is_simulated else 'F&O'} days, {first} to {last}, {options:,} option rows"
    stdout.print(printable(f"{home.warehouse}: {held if days else 'no F&O days yet'}."))
    if days and home.latest_report.exists():
        stdout.print(printable(f"Report: {home.latest_report}"))
    if warnings and not home.is_simulated:
        note(f"Data warnings: {', '.join(warnings)}. See `nsevol status`.", "yellow")


def report_days(home: Home, first: date, last: date, *, offline: bool) -> bool:
    """Name the days that did not load whole. Returns whether none of them failed.

    Offline, what NSE once answered is no news, and only a day that could not be computed has failed.
    """
    with open_published(home) as connection:
        days = connection.execute(
            """select trade_date, status, detail,
                      status = 'failed' or trade_date in (
                          select trade_date from staging.attempts
                          where outcome = 'failed' and feed in ('cash', 'index')
                              and contains(days.detail, 'no ' || feed)
                      ) as has_failed
               from trading_days as days
               where trade_date between ? and ? and detail is not null and status <> 'closed'
               order by has_failed desc, trade_date""",
            [first, last],
        ).fetchall()
        computed = {day for (day,) in connection.execute("select trade_date from staging.chain_days").fetchall()}
    if offline:
        days = [row for row in days if row[0] in computed and row[1] == "failed"]
    for day, status, detail, has_failed in days[:_MOST_DAYS_NAMED]:
        note(f"{day} {status}: {detail}", "red" if has_failed else "yellow")
    if len(days) > _MOST_DAYS_NAMED:
        note(f"… and {len(days) - _MOST_DAYS_NAMED:,} more days; see the trading_days table.")
    return not any(has_failed for *_, has_failed in days)


def explain_if_not_loaded(home: Home, day: date) -> None:
    try:
        with open_published(home) as connection:
            loaded_day(connection, day)
    except NsevolError as absence:
        note(str(absence))
