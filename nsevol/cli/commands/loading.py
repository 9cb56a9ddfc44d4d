"""The commands that load files: demo, import, run and backfill, and missing, which says what to fetch."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from nsevol.cli.commands.arguments import HomeOption, LotSizeOption, OutputOption, PageFormatOption, day_argument
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home

Offline = Annotated[bool, typer.Option("--offline", help="Download nothing; compute from raw/ and the inbox.")]
Force = Annotated[bool, typer.Option("--force", help="Download and compute these days again, even if they are loaded.")]


def demo(home_path: HomeOption = None) -> None:
    """Try nsevol on a simulated market, with nothing to download.

    Its default home is ./data/demo.
    """
    from nsevol.cli.actions.demo import run_demo

    run_demo(find_home(home_path, default="data/demo"))


def import_files(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH", exists=True, readable=False, help="Files, folders and zips."),
    ] = None,
    symbol: Annotated[str | None, typer.Option(help="For a history that names none. Default: the file's name.")] = None,
    kind: Annotated[
        Literal["prices", "rates"] | None, typer.Option("--as", help="For a file that could be either.")
    ] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="For dates such as 01/02/2026.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="For numbers such as 6,904.")] = None,
    rate_unit: Annotated[Literal["percent", "decimal"] | None, typer.Option(help="For rates such as 0.5.")] = None,
    lot_size: LotSizeOption = None,
    force: Annotated[bool, typer.Option("--force", help="Prefer these files to later ones for the same days.")] = False,
    withdraw: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Take this file out of use, and recompute without it.")
    ] = None,
    home_path: HomeOption = None,
) -> None:
    """Load market files that you already have into the warehouse.

    Each file is recognised by its content and kept in raw/. The tables are then computed and published.
    """
    if withdraw:
        if any((paths, symbol, kind, date_order, decimal, rate_unit, lot_size, force)):
            raise UsageError("--withdraw imports nothing. Give it once for each file, and import in another command.")
        from nsevol.cli.actions.withdraw import run_withdraw

        is_clean = run_withdraw(find_home(home_path), withdraw)
    elif paths:
        from nsevol.cli.actions.import_files import run_import
        from pipelines.sources.import_flags import Hints

        hints = Hints(
            symbol=symbol,
            kind=kind,
            date_order=date_order,
            decimal=decimal,
            rate_unit=rate_unit,
            lot_size=lot_size,
        )
        is_clean = run_import(find_home(home_path), paths, hints, force=force)
    else:
        raise UsageError("Give the files or folders to import, or --withdraw NAME.")
    raise typer.Exit(0 if is_clean else 1)


def run(
    day: Annotated[
        date | None, day_argument("[DATE]", "Such as 27-03-2026. Default: every day since the last loaded one.")
    ] = None,
    offline: Offline = False,
    force: Force = False,
    verify: Annotated[
        bool, typer.Option("--verify", help="First read all of raw/ and the warehouse for damage.")
    ] = False,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Build the warehouse afresh from raw/.")] = False,
    home_path: HomeOption = None,
) -> None:
    """Download NSE's latest files and bring the warehouse up to date.

    This is the evening job. It imports the inbox, downloads, computes, checks and publishes.
    """
    from nsevol.cli.actions.run import run_days

    home = find_home(home_path)
    is_clean = run_days(home, "run", first=day, last=day, offline=offline, force=force, verify=verify, rebuild=rebuild)
    raise typer.Exit(0 if is_clean else 1)


def backfill(
    first: Annotated[date, day_argument("FROM", "The first day, such as 01-01-2026.")],
    last: Annotated[date, day_argument("TO", "The last day.")],
    offline: Offline = False,
    force: Force = False,
    home_path: HomeOption = None,
) -> None:
    """Download and load NSE's files for a range of past days.

    If it stops, run it again to resume.
    """
    _refuse_backwards(first, last)
    from nsevol.cli.actions.run import run_days

    is_clean = run_days(find_home(home_path), "backfill", first, last, offline=offline, force=force)
    raise typer.Exit(0 if is_clean else 1)


def missing(
    first: Annotated[
        date | None, day_argument("[FROM]", "Default: the days that `run` asks for, and any gaps.")
    ] = None,
    last: Annotated[date | None, day_argument("[TO]", "The last day.")] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """List the files that are still needed, with their addresses.

    With --output missing.html, it writes a page of links for a browser.
    """
    if first and not last:
        raise UsageError(f"Give both FROM and TO, or neither. For one day, write `nsevol missing {first} {first}`.")
    if first and last:
        _refuse_backwards(first, last)
    from nsevol.cli.actions.missing import print_missing
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    print_missing(home, first, last, choose_output(home, format, output, has_page=True))


def _refuse_backwards(first: date, last: date) -> None:
    if first > last:
        raise UsageError(f"FROM ({first}) is after TO ({last}). Swap them.")
