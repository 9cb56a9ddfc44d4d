"""The `strategy` command."""

import math
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.cli.commands.arguments import HomeOption, LotSizeOption, day_option
from pipelines.errors import UsageError
from pipelines.home import find_home

# A sold leg starts with a dash, and must not be taken for an option.
CONTEXT = {"ignore_unknown_options": True, "help_option_names": ["--help"]}


def strategy(
    symbol: Annotated[str, typer.Argument(help="The underlying, such as NIFTY or 'M&M'.")],
    legs: Annotated[list[str], typer.Argument(metavar="LEG...", help="Legs or shortcuts, as above.")],
    day: Annotated[date | None, day_option("--date", "The day to price on. Default: the latest loaded.")] = None,
    expiry: Annotated[str | None, typer.Option(help="For legs that name none. Default: the front month.")] = None,
    lots: Annotated[int, typer.Option(min=1, max=1_000_000, help="Multiplies every leg.")] = 1,
    lot_size: LotSizeOption = None,
    drift: Annotated[
        Literal["risk-neutral", "capm"], typer.Option(help="How the price is expected to grow.")
    ] = "risk-neutral",
    vol: Annotated[Literal["implied", "realized"], typer.Option(help="How much it is expected to move.")] = "implied",
    capital: Annotated[float | None, typer.Option(min=1, max=1e15, help="Covered call: rupees to size it to.")] = None,
    coverage: Annotated[
        float, typer.Option(min=0.01, max=1, help="Covered call: share of the holding to write on.")
    ] = 1.0,
    leverage: Annotated[float, typer.Option(min=0.1, max=10, help="Covered call: exposure over capital.")] = 1.0,
    target_income: Annotated[
        float | None, typer.Option(min=1, max=1e15, help="Covered call: premium wanted a period.")
    ] = None,
    format: Annotated[Literal["table", "json"], typer.Option(help="How to print the result.")] = "table",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Draw the payoff to an HTML file.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Odds, Greeks, risk, stress and costs of a position. None of it is advice.

    \b
    A leg is [+|-][LOTS]TYPE[STRIKE][/EXPIRY][@PRICE], such as -1CE1500 or +2PE25d/2.
      TYPE    CE, PE, FUT or EQ (shares)
      STRIKE  a number; atm (the default); atm+2, in strikes; or 25d, by delta
      EXPIRY  1, 2 or 3 among the monthlies, or YYYY-MM-DD
    Shortcuts: straddle, strangle, condor, calendar and covered-call.
    short-straddle reverses one, and straddle:1500 sets its strike.
    """
    if unknown := [word for word in (symbol, *legs) if word.startswith("--")]:
        raise UsageError(f"No such option: {unknown[0]}. See `nsevol strategy --help`.")
    if math.isnan((capital or 0) + coverage + leverage + (target_income or 0)):
        raise UsageError("The options that size a position take numbers.")
    from pipelines.cli.actions.strategy import run_strategy
    from pipelines.trading.analysis import Request
    from pipelines.trading.sizing import Plan

    plan = Plan(capital, coverage, leverage, target_income)
    request = Request(symbol, legs, day, expiry, lots, drift, vol, plan, lot_size)
    run_strategy(find_home(home), request, format, plot)
