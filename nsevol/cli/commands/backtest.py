"""The commands that test an idea on the past, `backtest` and `study`, and `orders`, which follows it from there."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from nsevol._signatures import takes_rule_options
from nsevol.cli.commands.arguments import (
    FromOption,
    HomeOption,
    OutputOption,
    PageFormatOption,
    ToOption,
    day_option,
    refuse_to_overwrite_input,
)
from nsevol.cli.commands.strategy import refuse_unknown_options
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home
from pipelines.trading.backtest.rule import OPTIONS, SWEPT, Option, flag_of


def _annotation(name: str, option: Option) -> Any:
    """Declares one of a rule's options to Typer."""
    return Annotated[option.typed_as | None, typer.Option(flag_of(name), metavar=option.metavar, help=option.help)]


_RULE_ANNOTATIONS = {name: _annotation(name, option) for name, option in OPTIONS.items()}


@partial(takes_rule_options, annotations=_RULE_ANNOTATIONS)
def backtest(
    symbols: Annotated[
        str | None, typer.Argument(help="NIFTY; a list such as NIFTY,TCS; stocks; or all.", show_default=False)
    ] = None,
    legs: Annotated[
        list[str] | None, typer.Argument(metavar="LEG...", help="As for `nsevol strategy`.", show_default=False)
    ] = None,
    *,
    rules: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Several rules on one account, in place of symbols and legs.")
    ] = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUES", help=f"Try each value of {', '.join(SWEPT)}. May repeat.")
    ] = None,
    folds: Annotated[int | None, typer.Option(metavar="N", help="Walk the sweep forward through N periods.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="SQL", help="Group the trades by a fact at entry, such as india_vix.")
    ] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
    **options: Any,
) -> None:
    """Test what a trading rule would have earned in the past.

    The result is in rupees, after charges. It is not advice.

    \b
      nsevol backtest NIFTY short-strangle:16d --expiry weekly --enter 4
      nsevol backtest stocks short-straddle --when "iv_30 > 0.3" --stop 100%
      nsevol backtest NIFTY -PE25d --sweep delta=10,16,25 --sweep enter=5..20
      nsevol backtest --rules rules.toml
    """
    words = [symbols, *(legs or ())] if symbols else []
    refuse_unknown_options("backtest", words)
    if not (words or rules):
        raise UsageError("Give symbols and legs, such as NIFTY short-strangle, or a file with --rules.")
    from nsevol.cli.actions.results import print_result
    from nsevol.cli.output import as_rows, choose_output
    from nsevol.market import Market
    from pipelines.queries.rows import Rows
    from pipelines.trading.results.sheets import frame_sheet

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    refuse_to_overwrite_input(rules, output, "rules")
    with Market(chosen_home) as market:
        if rules:
            overrides = _beside_a_file(words, options | {"sweep": sweep, "folds": folds})
            result = market.backtest_rules(rules, by=by, **overrides)
        else:
            result = market.backtest(words[0], words[1:], sweep=sweep, folds=folds, by=by, **options)

    def flat_rows() -> Rows:
        if result.groups is not None:
            return frame_sheet(result.groups)
        if result.sweep and result.sweep.folds is None:
            return frame_sheet(result.sweep.ranked)
        if result.trades.empty:
            return frame_sheet(result.trades)  # Only the frame can still name the columns.
        return as_rows(result.to_dict()["trades"])

    print_result(result, destination, flat_rows)


def _beside_a_file(words: list[str], options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given for the whole account. Any other belongs to a rule in the file."""
    from pipelines.trading.backtest.rules_file import BESIDE_A_FILE

    defaults = {name: option.default for name, option in OPTIONS.items()}
    given = {name: value for name, value in options.items() if str(value) != str(defaults.get(name))}
    unwanted = [*words, *(f"--{name.replace('_', '-')}" for name in given if name not in BESIDE_A_FILE)]
    if unwanted:
        raise UsageError(
            f"{unwanted[0]}: with --rules, the file says what is traded. Beside it, give only "
            f"{', '.join(map(flag_of, BESIDE_A_FILE))} and --by."
        )
    return given


def orders(
    rules: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: HOME/rules.toml.")] = None,
    day: Annotated[date | None, day_option("--date", "The evening. Default: the latest, if it is not behind.")] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """List what your rules would buy and sell at the next close.

    Nothing is sent to a broker. If HOME/positions.csv exists, it also shows where that differs from what the rules
    hold.
    """
    from nsevol.cli.actions.results import print_result
    from nsevol.cli.output import choose_output
    from nsevol.market import Market
    from pipelines.trading.results.sheets import frame_sheet

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    refuse_to_overwrite_input(rules, output, "rules")
    with Market(chosen_home) as market:
        result = market.orders(rules, day)
    print_result(result, destination, lambda: frame_sheet(result.orders), is_json_flat=True)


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
    """Test whether a figure tells which options are worth selling.

    It sorts the symbols each day by an expression, and shows what hedged straddles then earned. A positive result
    means that a high value favours selling.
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
