"""The `backtest` command."""

from functools import partial
from typing import Annotated, Any

import typer

from nsevol._signatures import takes_rule_options
from nsevol.cli.commands.arguments import HomeOption, OutputOption, PageFormatOption
from nsevol.cli.commands.strategy import refuse_unknown_options
from pipelines.common.home import find_home
from pipelines.trading.backtest.rule import OPTIONS, SWEPT, Option, flag_of


def _annotation(name: str, option: Option) -> Any:
    return Annotated[option.typed_as | None, typer.Option(flag_of(name), metavar=option.metavar, help=option.help)]


@partial(takes_rule_options, annotations={name: _annotation(name, option) for name, option in OPTIONS.items()})
def backtest(
    symbols: Annotated[str, typer.Argument(help="NIFTY; a list such as NIFTY,TCS; stocks; or all.")],
    legs: Annotated[list[str], typer.Argument(metavar="LEG...", help="As for `nsevol strategy`.")],
    *,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUES", help=f"Try each value of {', '.join(SWEPT)}. May repeat.")
    ] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
    **options: Any,
) -> None:
    """What a rule would have earned, in rupees, after charges. It is not advice.

    \b
      nsevol backtest NIFTY short-strangle:16d --expiry weekly --enter 4
      nsevol backtest stocks short-straddle --when "iv_rv_ratio > 1.3" --stop 100%
      nsevol backtest NIFTY -PE25d --sweep delta=10,16,25 --sweep enter=5..20
    """
    refuse_unknown_options("backtest", [symbols, *legs])
    from nsevol.cli.actions.results import print_result
    from nsevol.cli.output import as_rows, choose_output
    from nsevol.market import Market
    from pipelines.trading.sheets import frame_sheet

    found = find_home(home)
    destination = choose_output(found, format, output, has_page=True)
    with Market(found) as market:
        result = market.backtest(symbols, legs, sweep=sweep, **options)
    if result.sweep or result.trades.empty:
        print_result(result, destination, lambda: frame_sheet(result.sweep.ranked if result.sweep else result.trades))
    else:
        print_result(result, destination, lambda: as_rows(result.to_dict()["trades"]))
