"""The `price` command."""

import math
from typing import Annotated, Any, Literal

import typer

from pipelines.cli.commands.arguments import FormatOption, HomeOption, OutputOption
from pipelines.errors import UsageError
from pipelines.home import find_home

Method = Literal["closed-form", "spectral", "tree", "simulation"]

_HIGHEST_LIKELY_RATE = 0.25


def _share(name: str, highest: float, help: str) -> Any:
    """An option that takes 0.18 or 18%, and will not take 18 for 1,800%."""

    def parse(text: str) -> float:
        try:
            value = float(text.removesuffix("%").replace("−", "-")) / (100 if text.endswith("%") else 1)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise typer.BadParameter(f"{text!r} is not a number. Write 0.18 or 18%.")
        if abs(value) >= highest and not text.endswith("%"):
            raise typer.BadParameter(
                f"{text} would mean {value:,.0%}. For {text} percent, write {value / 100:g} or {text}%."
            )
        return value

    return typer.Option(name, parser=parse, metavar="DECIMAL", help=help)


def price(
    spot: Annotated[float, typer.Option(help="The underlying's price.")],
    strike: Annotated[float, typer.Option(help="The strike.")],
    days: Annotated[float | None, typer.Option(min=0, help="Calendar days to expiry.")] = None,
    years: Annotated[float | None, typer.Option(min=0, max=100, help="Years to expiry, in place of --days.")] = None,
    vol: Annotated[float | None, _share("--vol", 5, "Annual vol, such as 0.18 or 18%.")] = None,
    quote: Annotated[
        float | None, typer.Option("--price", min=0, help="In place of --vol: find this price's vol.")
    ] = None,
    rate: Annotated[float | None, _share("--rate", 1, "Continuous. Default: the default_rate setting.")] = None,
    dividend_yield: Annotated[float | None, _share("--dividend-yield", 1, "Continuous. Default: that setting.")] = None,
    is_call: Annotated[bool, typer.Option("--call/--put", help="The kind of option.")] = True,
    american: Annotated[bool, typer.Option("--american", help="Exercisable at any time; implied by spectral.")] = False,
    method: Annotated[Method | None, typer.Option(help="Default: closed-form, or spectral with --american.")] = None,
    accuracy: Annotated[Literal["fast", "accurate", "precise"], typer.Option(help="Of spectral.")] = "accurate",
    steps: Annotated[int, typer.Option(min=1, max=100_000, help="Of the tree.")] = 2000,
    paths: Annotated[int, typer.Option(min=10, max=100_000_000, help="Of the simulation.")] = 1_000_000,
    seed: Annotated[int, typer.Option(min=0, help="Of the simulation.")] = 0,
    format: FormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Price one option, with its Greeks, or find its implied vol."""
    method = method or ("spectral" if american else "closed-form")
    american = american or method == "spectral"
    if (days is None) == (years is None) or (vol is None) == (quote is None):
        raise UsageError("Give one of --days and --years, and one of --vol and --price.")
    is_finite = math.isfinite(spot + strike + (days or years or 0) + (quote or 0))
    if not (is_finite and spot > 0 and strike > 0 and (vol or 0) >= 0):
        raise UsageError("--spot and --strike must be positive numbers, and --vol and the time must not be negative.")
    if american and method in ("closed-form", "simulation"):
        raise UsageError(f"--method {method} prices European options only. For --american, use spectral or tree.")
    if quote is not None and method in ("tree", "simulation"):
        raise UsageError("Implied vol is found by closed-form or spectral. Leave out --method.")

    from pipelines.cli.actions.price import Option, Pricer, print_price
    from pipelines.cli.output import choose_output
    from pipelines.terminal import note

    for flag, given in (("--rate", rate), ("--dividend-yield", dividend_yield)):
        if given is not None and abs(given) > _HIGHEST_LIKELY_RATE:
            note(
                f"{flag} {given:g} is taken as {given:.0%} a year. If you meant {given:g} percent, write {given:g}%.",
                "yellow",
            )

    option = Option(
        spot, strike, (days or 0) / 365 if years is None else years, rate, dividend_yield, vol, quote, is_call
    )
    found, pricer = find_home(home), Pricer(method, american, accuracy, steps, paths, seed)
    print_price(found, option, pricer, choose_output(found, format, output))
