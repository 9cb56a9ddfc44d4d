"""Arguments that several commands share."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.common.errors import UsageError
from pipelines.queries.input_parsing import as_amount, as_date


def _as_parser(read: Callable[[str], object]) -> Callable[[str], object]:
    """Make a reader raise Typer's own kind of error, since only that kind names the argument."""

    def parse(text: str) -> object:
        try:
            return read(text)
        except UsageError as error:
            raise typer.BadParameter(str(error)) from None

    return parse


def amount_option(help: str) -> object:
    return typer.Option(parser=_as_parser(as_amount), metavar="RUPEES", help=help)


def either_day(argument: date | None, option: date | None) -> date | None:
    """Return the day, whether it was given as an argument or with --date."""
    if argument and option and argument != option:
        raise UsageError(f"Two days were given, {argument} and {option}. Give one.")
    return argument or option


def refuse_to_overwrite_input(given: Path | None, output: Path | None, contents: str) -> None:
    if given and output and given.resolve() == output.resolve():
        raise UsageError(f"{output}: these are your {contents}. Choose another place for the output.")


def day_argument(metavar: str, help: str) -> object:
    return typer.Argument(parser=_as_parser(as_date), metavar=metavar, help=help, show_default=False)


def day_option(name: str, help: str) -> object:
    return typer.Option(name, parser=_as_parser(as_date), metavar="DATE", help=help)


LotSizeOption = Annotated[
    int | None, typer.Option(min=1, max=10**8, help="Shares per contract, where the files do not show it.")
]
HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", file_okay=False, help="The warehouse's folder. Else NSEVOL_HOME, else ./data."
    ),
]
DateArgument = Annotated[date | None, day_argument("[DATE]", "The same as --date.")]
DateOption = Annotated[
    date | None, day_option("--date", "Such as 27-03-2026 or today. Default: the latest loaded day.")
]
FormatOption = Annotated[
    Literal["table", "csv", "json", "parquet", "xlsx"] | None,
    typer.Option(help="Default: by the output's ending, else table."),
]
OutputOption = Annotated[
    Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write here, not to the screen.")
]
PageFormatOption = Annotated[
    Literal["table", "csv", "json", "parquet", "xlsx", "html"] | None,
    typer.Option(help="Default: by the output's ending, else table."),
]
FromOption = Annotated[date | None, day_option("--from", "Default: the first day.")]
ToOption = Annotated[date | None, day_option("--to", "Default: the last.")]
OnOption = Annotated[date | None, day_option("--on", "What if it is this later day?")]
SpotOption = Annotated[str | None, typer.Option(metavar="MOVE", help="What if spot moves by -3%, or to a level?")]
