"""The commands that look for a trade: `scan` and `history`."""

from datetime import date
from typing import Annotated, Literal

import typer

from nsevol.cli.commands.arguments import (
    DateOption,
    FromOption,
    HomeOption,
    OutputOption,
    PageFormatOption,
    ToOption,
    amount_option,
    day_option,
)
from nsevol.cli.commands.strategy import ExpiryOption, VolOption, refuse_unknown_options
from pipelines.common.home import find_home

_ROWS_IN_A_TABLE = 20


def scan(
    symbols: Annotated[str, typer.Argument(help="all; stocks; or a list such as NIFTY,TCS.")],
    strategies: Annotated[list[str], typer.Argument(metavar="STRATEGY...", help="Each a name, or legs in quotes.")],
    day: DateOption = None,
    expiry: ExpiryOption = None,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="Only symbols that meet this condition.")] = None,
    results: Annotated[Literal["avoid"] | None, typer.Option(help="Leave out trades held over results.")] = None,
    min_volume: Annotated[int, typer.Option(min=0, metavar="N", help="Contracts traded in each leg.")] = 0,
    min_open_interest: Annotated[int, typer.Option(min=0, metavar="N", help="Contracts open in each leg.")] = 0,
    modelled: Annotated[bool, typer.Option("--modelled", help="Keep trades that rest on a model's price.")] = False,
    vol: VolOption = None,
    capital: Annotated[float | None, amount_option("Give the lots that this and the volume allow.")] = None,
    sort: Annotated[str, typer.Option(metavar="COLUMN", help="The greatest first; add :asc for the least.")] = "score",
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: 20 in a table, else all.")] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Rank the same option strategies across many symbols.

    The figures are those of `nsevol strategy`. They are not advice.

    \b
      nsevol scan all short-strangle iron-condor --min-volume 100
      nsevol scan stocks "-PE25d +PE10d" --where "iv_30 > 0.3" --capital 10L
    """
    refuse_unknown_options("scan", [symbols, *strategies])
    from nsevol.cli.actions.finding import print_scan
    from nsevol.cli.output import choose_output
    from nsevol.market import Market

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    if top is None and destination.format == "table":
        top = _ROWS_IN_A_TABLE
    with Market(chosen_home) as market:
        trades = market.scan(
            symbols,
            strategies,
            date=day,
            expiry=expiry,
            where=where,
            results=results,
            min_volume=min_volume,
            min_open_interest=min_open_interest,
            modelled=modelled,
            vol=vol,
            capital=capital,
            sort=sort,
            top=top,
        )
    print_scan(chosen_home, trades, destination, sort=sort, vol=vol)


def history(
    symbol: Annotated[str, typer.Argument(help="The underlying, such as NIFTY.")],
    legs: Annotated[list[str] | None, typer.Argument(metavar="[LEG...]", help="As for `nsevol strategy`.")] = None,
    day: Annotated[
        date | None, day_option("--date", "The day on which the legs are read. Default: the latest.")
    ] = None,
    expiry: ExpiryOption = None,
    first: FromOption = None,
    last: ToOption = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Show a symbol's vols, or some options' prices, day by day.

    With legs, it shows their price, vol, volume and open interest.

    \b
      nsevol history TCS --output tcs.html
      nsevol history NIFTY straddle
      nsevol history NIFTY 25000PE/2026-01 --output put.html
    """
    refuse_unknown_options("history", [symbol, *(legs or ())])
    from nsevol.cli.actions.finding import print_history
    from nsevol.cli.output import choose_output
    from nsevol.market import Market

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    with Market(chosen_home) as market:
        days = market.history(symbol, legs or (), date=day, expiry=expiry, first=first, last=last)
    print_history(symbol.upper(), days, destination, is_simulated=chosen_home.is_simulated)
