"""The commands that test an idea on the past: `backtest` and `study`."""

from functools import partial
from typing import Annotated, Any

import typer

from nsevol._signatures import takes_rule_options
from nsevol.cli.commands.arguments import FromOption, HomeOption, OutputOption, PageFormatOption, ToOption
from nsevol.cli.commands.strategy import refuse_unknown_options
from pipelines.common.home import find_home
from pipelines.trading.backtest.rule import OPTIONS, SWEPT, Option, flag_of


def _annotation(name: str, option: Option) -> Any:
    """Declares one of a rule's options to Typer."""
    return Annotated[option.typed_as | None, typer.Option(flag_of(name), metavar=option.metavar, help=option.help)]


_RULE_ANNOTATIONS = {name: _annotation(name, option) for name, option in OPTIONS.items()}


@partial(takes_rule_options, annotations=_RULE_ANNOTATIONS)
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
    from pipelines.queries.rows import Rows
    from pipelines.trading.results.sheets import frame_sheet

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    with Market(chosen_home) as market:
        result = market.backtest(symbols, legs, sweep=sweep, **options)

    def flat_rows() -> Rows:
        if result.sweep:
            return frame_sheet(result.sweep.ranked)
        if result.trades.empty:
            return frame_sheet(result.trades)  # Only the frame can still name the columns.
        return as_rows(result.to_dict()["trades"])

    print_result(result, destination, flat_rows)


def study(
    expression: Annotated[
        str, typer.Argument(help="SQL on a symbol's day, such as iv_rv_ratio or 'iv_30 / ewma_vol'.")
    ],
    symbols: Annotated[str, typer.Option(help="all; stocks; or a list. With one symbol, its days are sorted.")] = "all",
    hold: Annotated[int, typer.Option(metavar="N", help="Sessions for which each straddle is held.")] = 10,
    quantiles: Annotated[int, typer.Option(metavar="N", help="Groups to sort into.")] = 5,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="Only the days and symbols that meet this.")] = None,
    first: FromOption = None,
    last: ToOption = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Sort symbols each day by an expression, and see what hedged straddles then earned.

    A positive result means that a high value favours selling.
    """
    refuse_unknown_options("study", [expression])
    from nsevol.cli.actions.results import print_result
    from nsevol.cli.output import choose_output
    from nsevol.market import Market
    from pipelines.trading.results.sheets import frame_sheet

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    with Market(chosen_home) as market:
        result = market.study(
            expression, symbols=symbols, hold=hold, quantiles=quantiles, where=where, first=first, last=last
        )
    print_result(result, destination, lambda: frame_sheet(result.quantiles))
