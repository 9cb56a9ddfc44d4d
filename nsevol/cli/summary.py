"""The closing lines of a command that wrote."""

from datetime import date

from duckdb import DuckDBPyConnection

from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.terminal import note, stdout
from pipelines.display.figures import counted
from pipelines.display.text import printable
from pipelines.queries.loaded_days import loaded_day

_MOST_DOUBTS_NAMED = 40


def print_coverage(connection: DuckDBPyConnection, home: Home) -> None:
    """Print which days the warehouse holds, where the report is, and which checks have warnings."""
    [(days, partial_days, first, last, option_rows, warnings)] = connection.execute(
        """select count(*), count(*) filter (is_partial), min(trade_date), max(trade_date),
                  (select count(*) from options),
                  (select list(distinct check_name order by check_name) from data_warnings)
           from trading_days where status = 'loaded'"""
    ).fetchall()
    if days:
        kind = "simulated" if home.is_simulated else "F&O"
        contents = counted(days, f"{kind} day")
        if partial_days:
            contents += f" ({partial_days:,} partial)"
        contents += f", {first} to {last}, {option_rows:,} option rows"
    else:
        contents = "no F&O days yet"
    stdout.print(printable(f"{home.warehouse}: {contents}."))
    if days and home.latest_report.exists():
        stdout.print(printable(f"Report: {home.latest_report}"))
    if warnings and not home.is_simulated:
        note(f"Data warnings: {', '.join(warnings)}. See `nsevol status`.", "yellow")


def print_problems(problems: list[str]) -> None:
    for problem in problems:
        note(problem, "red")


def print_doubts(connection: DuckDBPyConnection, file_names: list[str]) -> None:
    """Print what only the rest of the warehouse could show to be wrong with these files."""
    warnings = connection.execute(
        """select trade_date, symbol, check_name, detail from data_warnings
           where check_name in ('doubtful_symbol', 'outlying_future') order by all"""
    ).fetchall()
    doubts = []
    for day, symbol, check, detail in warnings:
        if not any(name in detail for name in file_names):
            continue
        if check == "doubtful_symbol":
            doubts.append(f"NSE's files have no {symbol}: {detail} Then import it again with --symbol.")
        else:
            doubts.append(f"{day} {symbol}: {detail}. It is used for nothing.")
    for doubt in doubts[:_MOST_DOUBTS_NAMED]:
        note(doubt, "yellow")


def explain_if_not_loaded(connection: DuckDBPyConnection, day: date) -> None:
    try:
        loaded_day(connection, day)
    except NsevolError as absence:
        note(str(absence))
