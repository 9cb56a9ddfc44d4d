"""The commands that only read the home: status, signals, chain, report, sql and export."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from nsevol.cli.commands.arguments import (
    DateArgument,
    DateOption,
    FormatOption,
    HomeOption,
    OutputOption,
    day_option,
    either_day,
    refuse_to_overwrite_input,
)
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home


def status(
    day: Annotated[date | None, day_option("--date", "Tell of this day alone.")] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
    check: Annotated[
        bool, typer.Option("--check", help="For monitoring: exit 1, and say why, if the home is behind or damaged.")
    ] = False,
) -> None:
    """Show which days are loaded, what is wrong and how to mend it.

    It tells of gaps, rejected files, failed checks and stale rates.
    """
    from nsevol.cli.actions.status import check_status, print_status
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    if check and day:
        raise UsageError("--check looks at the whole home. Leave out --date or --check.")
    destination = choose_output(home, format, output)
    if check:
        is_healthy = check_status(home, destination)
        if not is_healthy:
            raise typer.Exit(1)
    else:
        print_status(home, day, destination)


def signals(
    day: DateArgument = None,
    named_day: DateOption = None,
    symbols: Annotated[
        list[str] | None, typer.Option("--symbol", metavar="SYMBOLS", help="Only these, such as TCS,INFY.")
    ] = None,
    where: Annotated[
        str | None, typer.Option(metavar="SQL", help="Only where this holds, such as 'iv_30 > 0.4'.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help="Every row, even beyond one screen.")] = False,
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """Rank symbols by three tests of whether their options look dear.

    These are the day's signals to sell vol. The tests are that implied vol is rich against realized vol, that next
    month's vol is below this month's, and that the options are liquid.
    """
    from nsevol.cli.actions.signals import print_signals
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    day = either_day(day, named_day)
    destination = choose_output(home, format, output)
    print_signals(home, day, destination, _split_at_commas(symbols or []), where, show_all=show_all)


def _split_at_commas(lists: list[str]) -> list[str]:
    """Return every symbol in these lists, since --symbol may be given several times."""
    return [symbol for symbol in ",".join(lists).split(",") if symbol]


def chain(
    symbol: Annotated[str, typer.Argument(help="The underlying, such as NIFTY or 'M&M'.")],
    day: DateOption = None,
    expiry: Annotated[
        str | None,
        typer.Option(
            help="A date, weekly, or 1, 2 or 3 among the monthlies with 3 sessions or more left. Default: the nearest."
        ),
    ] = None,
    strikes: Annotated[
        int | None, typer.Option(min=0, help="How many on each side of the money. Default: a screenful, or all.")
    ] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """Show one symbol's option chain, with prices, vols and deltas.

    Calls are on the left, and puts on the right.
    """
    from nsevol.cli.actions.chain import print_chain
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    print_chain(home, symbol, day, expiry, strikes, choose_output(home, format, output))


def report(
    day: DateArgument = None,
    named_day: DateOption = None,
    format: Annotated[Literal["html"] | None, typer.Option(help="Default: html, by the output's ending.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Default: HOME/reports/DATE.html.")
    ] = None,
    portfolio: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Add a page on these positions.")
    ] = None,
    home_path: HomeOption = None,
) -> None:
    """Write a day's report as one web page that works offline."""
    if output and not format and output.suffix.lower() not in ("", ".html", ".htm"):
        raise UsageError(f"{output}: the report is a web page. End its name in .html, or give --format html.")
    refuse_to_overwrite_input(portfolio, output, "positions")
    from nsevol.market import Market
    from pipelines.report.daily_report import report_on

    home = find_home(home_path)
    day = either_day(day, named_day)
    valued_portfolio = None
    if portfolio:
        with Market(home) as market:
            valued_portfolio = market.portfolio(portfolio, day)
    report_path = report_on(home, day, output, valued_portfolio)
    print(report_path)


def sql(
    query: Annotated[str, typer.Argument(help="A SELECT in DuckDB's SQL, or - to read one from standard input.")],
    day: Annotated[
        date | None, day_option("--date", "Fills $date in the query. Default: the latest loaded day.")
    ] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """Run your own SQL query on the warehouse, without changing it."""
    from nsevol.cli.actions.sql import run_query
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    run_query(home, query, day, choose_output(home, format, output))


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder, or that of an earlier export.")],
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """Write the whole warehouse as Parquet files for other tools.

    A later export rewrites only the files that changed.
    """
    from nsevol.cli.actions.export import export_warehouse
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    export_warehouse(home, folder, choose_output(home, format, output))
