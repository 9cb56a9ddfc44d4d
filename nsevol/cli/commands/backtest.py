"""The `backtest` command."""

from datetime import date
from typing import Annotated, Any, Literal

import typer

from nsevol.cli.commands.arguments import HomeOption, LotSizeOption, OutputOption, amount_option, day_option
from nsevol.cli.commands.strategy import refuse_unknown_options
from pipelines.common.home import find_home


def _count(help: str) -> Any:
    return typer.Option(metavar="N", help=help)


def backtest(
    symbols: Annotated[str, typer.Argument(help="NIFTY; a list such as NIFTY,TCS; stocks; or all.")],
    legs: Annotated[list[str], typer.Argument(metavar="LEG...", help="As for `nsevol strategy`.")],
    first: Annotated[date | None, day_option("--from", "Default: the first loaded day.")] = None,
    last: Annotated[date | None, day_option("--to", "Default: the last.")] = None,
    expiry: Annotated[
        str, typer.Option(metavar="weekly|1|2|3", help="The nearest, or a place among the months.")
    ] = "1",
    enter: Annotated[int | None, _count("Trading days before expiry. Default: when the last trade ends.")] = None,
    when: Annotated[str | None, typer.Option(metavar="SQL", help="Enter only the day after this held.")] = None,
    results: Annotated[
        Literal["before", "avoid"] | None, typer.Option(help="Enter just before results, or never hold over them.")
    ] = None,
    exit: Annotated[int | None, _count("Trading days before expiry. Default: at expiry.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="LOSS", help="100% or 2x of the premium, or Rs5000.")] = None,
    target: Annotated[str | None, typer.Option(metavar="GAIN", help="Likewise, such as 50%.")] = None,
    days: Annotated[int | None, _count("Exit after so many trading days.")] = None,
    exit_when: Annotated[str | None, typer.Option(metavar="SQL", help="Exit the day after this holds.")] = None,
    hedge: Annotated[bool, typer.Option("--hedge", help="Hedge delta in the future at each close.")] = False,
    lots: Annotated[int, _count("Multiplies every leg.")] = 1,
    capital: Annotated[float | None, amount_option("Size each trade by margin, to an equal share of this.")] = None,
    max_open: Annotated[int | None, _count("Most trades at once. With --capital: one a symbol, up to 10.")] = None,
    lot_size: LotSizeOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="Try each of delta, enter, exit, days, stop or target. May repeat."),
    ] = None,
    format: Annotated[
        Literal["table", "csv", "json", "parquet", "xlsx", "html"] | None,
        typer.Option(help="Default: by the output's ending, else table."),
    ] = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """What a rule would have earned, in rupees, after charges. It is not advice.

    \b
      nsevol backtest NIFTY short-strangle:16d --expiry weekly --enter 4
      nsevol backtest stocks short-straddle --when "iv_rv_ratio > 1.3" --stop 100%
      nsevol backtest NIFTY -PE25d --sweep delta=10,16,25 --sweep enter=5..20
    """
    refuse_unknown_options("backtest", [symbols, *legs])
    from nsevol.cli.actions.backtest import print_backtest
    from nsevol.cli.output import choose_output
    from nsevol.market import Market

    found = find_home(home)
    destination = choose_output(found, format, output, has_page=True)
    with Market(found) as market:
        result = market.backtest(
            symbols, legs, first=first, last=last, expiry=expiry, enter=enter, when=when, results=results, exit=exit,
            stop=stop, target=target, days=days, exit_when=exit_when, hedge=hedge, lots=lots, capital=capital,
            max_open=max_open, lot_size=lot_size, sweep=sweep,
        )  # fmt: skip
    print_backtest(result, destination)
