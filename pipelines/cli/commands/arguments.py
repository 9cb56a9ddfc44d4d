"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as YYYY-MM-DD.") from None


def day_argument(metavar: str, help: str) -> object:
    return typer.Argument(parser=_parse_day, metavar=metavar, help=help, show_default=False)


def day_option(name: str, help: str) -> object:
    return typer.Option(name, parser=_parse_day, metavar="DATE", help=help)


LotSizeOption = Annotated[
    int | None, typer.Option(min=1, max=10**8, help="Shares per contract, where the files do not show it.")
]
HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", file_okay=False, help="The warehouse's folder. Else NSEVOL_HOME, else ./data."
    ),
]
LoadedDay = Annotated[date | None, day_argument("[DATE]", "YYYY-MM-DD. Default: the latest loaded day.")]
