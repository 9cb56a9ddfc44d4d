"""The `portfolio` command."""

from pathlib import Path
from typing import Annotated

import typer

from nsevol.cli.commands.arguments import (
    DateOption,
    FormatOption,
    HomeOption,
    OutputOption,
    refuse_to_overwrite_positions,
)
from pipelines.common.home import find_home


def portfolio(
    file: Annotated[
        Path | None, typer.Argument(dir_okay=False, help="Default: HOME/positions.csv.", show_default=False)
    ] = None,
    day: DateOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """P&L, Greeks, margin and risk of what you hold. Nothing of it is stored.

    \b
    FILE is a broker's tradebook, or a table like this, with quantity in shares:
      symbol,expiry,strike,type,quantity,price,date
      NIFTY,2026-04-28,22000,PE,-65,310.5,2026-03-20
      TCS,2026-04-28,,FUT,175,2410,
      INFY,,,EQ,100,1320,
    The date is optional. The exit code is 1 if any line could not be valued.
    """
    from nsevol.cli.output import as_rows, choose_output
    from nsevol.market import Market
    from pipelines.common.terminal import note

    found = find_home(home)
    destination = choose_output(found, format, output)
    refuse_to_overwrite_positions(file, output)
    with Market(found) as market:
        book = market.portfolio(file, day)
    document = book.to_dict()
    destination.write(book.blocks(), as_rows(document["positions"]), document)
    for warning in book.warnings:
        note(warning, "yellow")
    if book.unvalued:
        if not destination.is_shown:
            for each in book.unvalued:
                note(f"Line {each.line}: {each.reason}.", "red")
        note(f"{file or found.positions}: the totals are incomplete. Mend those lines, or load their days.", "red")
        raise typer.Exit(1)
