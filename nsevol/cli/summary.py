"""The closing lines of a command that wrote."""

from datetime import date

from duckdb import DuckDBPyConnection

from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.terminal import note, stdout
from pipelines.display.tables import printable
from pipelines.queries.loaded_days import loaded_day

_MOST_DAYS_NAMED = 40


def print_coverage(connection: DuckDBPyConnection, home: Home) -> None:
    [(days, partial, first, last, options, warnings)] = connection.execute(
        """select count(*), count(*) filter (is_partial), min(trade_date), max(trade_date),
                  (select count(*) from options),
                  (select list(distinct check_name order by check_name) from data_warnings)
           from trading_days where status = 'loaded'"""
    ).fetchall()
    counted = f"{days:,} {'simulated' if home.is_simulated else 'F&O'} days" + f" ({partial:,} partial)" * bool(partial)
    held = f"{counted}, {first} to {last}, {options:,} option rows"
    stdout.print(printable(f"{home.warehouse}: {held if days else 'no F&O days yet'}."))
    if days and home.latest_report.exists():
        stdout.print(printable(f"Report: {home.latest_report}"))
    if warnings and not home.is_simulated:
        note(f"Data warnings: {', '.join(warnings)}. See `nsevol status`.", "yellow")


def print_problems(problems: list[str]) -> None:
    for problem in problems:
        note(problem, "red")


def print_doubts(connection: DuckDBPyConnection, names: list[str]) -> None:
    """What only the rest of the warehouse could show to be wrong with the files of these names."""
    doubts = connection.execute(
        """select trade_date, symbol, check_name, detail from data_warnings
           where check_name in ('doubtful_symbol', 'outlying_future') order by all"""
    ).fetchall()
    doubts = [doubt for doubt in doubts if any(name in doubt[-1] for name in names)]
    for day, symbol, check, detail in doubts[:_MOST_DAYS_NAMED]:
        if check == "doubtful_symbol":
            note(f"NSE's files have no {symbol}: {detail} Then import it again with --symbol.", "yellow")
        else:
            note(f"{day} {symbol}: {detail}. It is used for nothing.", "yellow")


def explain_if_not_loaded(connection: DuckDBPyConnection, day: date) -> None:
    try:
        loaded_day(connection, day)
    except NsevolError as absence:
        note(str(absence))
