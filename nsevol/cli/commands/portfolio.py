"""The commands that read a trader's own files: `portfolio` and `pnl`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from nsevol.cli.commands.arguments import (
    DateOption,
    FromOption,
    HomeOption,
    OnOption,
    OutputOption,
    PageFormatOption,
    SpotOption,
    ToOption,
    day_option,
    refuse_to_overwrite_input,
)
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home

ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ROLE=HEADING", help='Name a column that is not recognised, as in side="Txn Type". May repeat.'
    ),
]
AccountOption = Annotated[str | None, typer.Option(metavar="ID", help="Only this account, of several in the files.")]


def _headings(given: list[str] | None) -> dict[str, str]:
    """Reads each ROLE=HEADING of --column, and returns the headings by role."""
    headings = {}
    for pair in given or ():
        role, _, heading = pair.partition("=")
        if not heading.strip():
            raise UsageError(f"--column {role}: write the role and the file's heading, such as --column price=Rate.")
        role = role.strip().lower().replace("-", "_")
        headings[role] = heading.strip().strip('"')
    return headings


def portfolio(
    file: Annotated[
        Path | None, typer.Argument(dir_okay=False, help="Default: HOME/positions.csv.", show_default=False)
    ] = None,
    day: DateOption = None,
    first: Annotated[date | None, day_option("--from", "Also show each day's P&L from this day, by Greek.")] = None,
    last: Annotated[date | None, day_option("--to", "The last of those days. Default: the latest.")] = None,
    on: OnOption = None,
    spot: SpotOption = None,
    vol: Annotated[str | None, typer.Option(metavar="POINTS", help="What if implied vols move by +5?")] = None,
    tries: Annotated[
        list[str] | None,
        typer.Option("--try", metavar="'SYMBOL LEG...'", help="Set this adjustment beside the book. May repeat."),
    ] = None,
    column: ColumnOption = None,
    account: AccountOption = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Show the profit, Greeks, margin and risk of what you hold.

    Nothing of it is stored. FILE is a broker's tradebook, orders, positions or P&L statement, or a table like this,
    with quantity in shares:

    \b
      symbol,expiry,strike,type,quantity,price,date
      NIFTY,2026-04-28,22000,PE,-65,310.5,2026-03-20
      TCS,2026-04-28,,FUT,175,2410,
      INFY,,,EQ,100,1320,

    The date is optional. The exit code is 1 if any line could not be valued.
    """
    from nsevol.cli.actions.results import fail_if_incomplete, print_result
    from nsevol.cli.output import as_rows, choose_output
    from nsevol.market import Market

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    refuse_to_overwrite_input(file, output, "positions")
    with Market(chosen_home) as market:
        result = market.portfolio(
            file,
            day,
            on=on,
            spot=spot,
            vol=vol,
            tries=tries or (),
            columns=_headings(column),
            account=account,
            first=first,
            last=last,
        )
    rows = "daily_pnl" if result.daily_pnl else "positions"
    print_result(result, destination, lambda: as_rows(result.to_dict()[rows]), has_flat_sheet=True)
    fail_if_incomplete(result, destination, str(file or chosen_home.positions))


def pnl(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", dir_okay=False, help="Tradebooks or statements.")],
    year: Annotated[str | None, typer.Option(metavar="2025-26", help="A financial year, April to March.")] = None,
    first: FromOption = None,
    last: ToOption = None,
    by: Annotated[Literal["year", "month", "symbol", "contract", "tag"], typer.Option(help="A row for each.")] = "year",
    column: ColumnOption = None,
    account: AccountOption = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Add up the profit, charges and turnover of your closed trades.

    It reads your broker's files, for tax, and stores nothing of them. Give earlier files too if they hold the
    purchases of what you sold. The exit code is 1 if any line is left out, or if the profit differs from the one that
    a file prints.
    """
    from nsevol.cli.actions.results import fail_if_incomplete, print_result
    from nsevol.cli.output import choose_output
    from nsevol.market import Market
    from pipelines.trading.results.sheets import frame_sheet

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    for file in files:
        refuse_to_overwrite_input(file, output, "positions")
    with Market(chosen_home) as market:
        result = market.pnl(files, year=year, first=first, last=last, by=by, columns=_headings(column), account=account)
    print_result(result, destination, lambda: frame_sheet(result.rows))
    fail_if_incomplete(result, destination, ", ".join(map(str, files)))
