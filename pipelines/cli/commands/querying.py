"""The commands that only read: status, signals, report and sql."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.cli.commands.arguments import HomeOption, LoadedDay
from pipelines.home import find_home

Format = Literal["table", "csv", "json", "parquet"]


def status(home: HomeOption = None) -> None:
    """Coverage, gaps, rejected files, failed checks and stale rates, and what to do about each."""
    from pipelines.cli.actions.status import print_status

    print_status(find_home(home))


def signals(day: LoadedDay = None, home: HomeOption = None) -> None:
    """The day's signals, the strongest first."""
    from pipelines.cli.actions.signals import print_signals

    print_signals(find_home(home), day)


def report(
    day: LoadedDay = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Default: HOME/reports/DATE.html.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write a day's report as one HTML file that works offline."""
    from pipelines.report.evening import report_on

    print(report_on(find_home(home), day, output))


def sql(
    query: Annotated[str, typer.Argument(help="A SELECT in DuckDB's SQL, or - to read one from standard input.")],
    format: Annotated[Format | None, typer.Option(help="Default: the output file's ending, else table.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write here, not to stdout.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Query the warehouse, read-only."""
    from pipelines.cli.actions.sql import run_query

    run_query(find_home(home), query, format, output)
