"""The `price` command."""

import datetime
import math
from typing import Annotated, Any, Literal, get_args

import typer

from nsevol.cli.commands.arguments import FormatOption, HomeOption, OutputOption, day_option
from nsevol.cli.commands.price_checks import checked_method, unused_tuning
from nsevol.cli.commands.price_flags import Flags, given_flags, numbers_given, spelled
from pipelines.common.home import find_home

Method = Literal["closed-form", "spectral", "tree", "simulation"]
# fmt: off
Exotic = Literal[
    "digital", "asset-digital", "down-and-out", "down-and-in", "up-and-out", "up-and-in",
    "asian", "geometric-asian", "floating-asian", "lookback", "floating-lookback", "chooser", "forward-start",
    "call-on-call", "call-on-put", "put-on-call", "put-on-put", "exchange", "spread", "basket", "quanto",
]
# fmt: on

_HIGHEST_LIKELY_RATE = 0.25
_MOST_DAYS = 36_500

# The groups in which --help lists the flags.
_OPTION = "Option"
_MARKET = "Market"
_EXOTIC = "Exotics"
_SECOND = "A second asset or currency"
_METHOD = "Method"


def _flag(group: str, help: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=group, **settings)


def _days(help: str, least: int = 0) -> Any:
    return _flag(_EXOTIC, help, min=least, max=_MOST_DAYS, metavar="DAYS")


def _in_group(group: str, option: Any) -> Any:
    option.rich_help_panel = group
    return option


def _decimal(name: str, highest: float, help: str, group: str = _MARKET) -> Any:
    """Declare a flag that takes 0.18 or 18%, and will not take 18 for 1,800%."""

    def parse(text: str) -> float:
        try:
            value = float(text.removesuffix("%").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise typer.BadParameter(f"{text!r} is not a number. Write 0.18 or 18%.")
        if text.endswith("%"):
            return value / 100
        if abs(value) >= highest:
            raise typer.BadParameter(
                f"{text} would mean {value:,.0%}. For {text} percent, write {value / 100:g} or {text}%."
            )
        return value

    return _flag(group, help, name, parser=parse, metavar="DECIMAL")


def price(
    symbol: Annotated[
        str | None,
        typer.Argument(help="Take the spot, rate, yield and vol from its day's market.", rich_help_panel="Arguments"),
    ] = None,
    strike: Annotated[float | None, _flag(_OPTION, "The strike.")] = None,
    days: Annotated[float | None, _flag(_OPTION, "Calendar days to expiry.", min=0, max=_MOST_DAYS)] = None,
    years: Annotated[float | None, _flag(_OPTION, "Years to expiry, in place of --days.", min=0, max=100)] = None,
    expiry: Annotated[
        str | None, _flag(_OPTION, "Or a symbol's listed expiry: a date, 2026-04, weekly, or 1 for the front month.")
    ] = None,
    call: Annotated[bool | None, _flag(_OPTION, "The kind of option. Default: call.", "--call/--put")] = None,
    american: Annotated[bool, _flag(_OPTION, "Exercisable at any time; implied by spectral.", "--american")] = False,
    date: Annotated[
        datetime.date | None, _in_group(_MARKET, day_option("--date", "Of the symbol's market. Default: the latest."))
    ] = None,
    spot: Annotated[float | None, _flag(_MARKET, "The underlying's price.")] = None,
    vol: Annotated[float | None, _decimal("--vol", 5, "Annual vol, such as 0.18 or 18%.")] = None,
    price: Annotated[float | None, _flag(_MARKET, "In place of --vol: find this price's vol.", min=0)] = None,
    heston: Annotated[
        str | None,
        _flag(_MARKET, "In place of --vol: v0,kappa,theta,sigma,rho, or `fit` to fit the symbol.", metavar="MODEL"),
    ] = None,
    rate: Annotated[
        float | None, _decimal("--rate", 1, "Continuous. Default: the symbol's, else default_rate.")
    ] = None,
    dividend_yield: Annotated[
        float | None, _decimal("--dividend-yield", 1, "Continuous. Default: the symbol's, else that setting.")
    ] = None,
    exotic: Annotated[Exotic | None, _flag(_EXOTIC, f"{', '.join(get_args(Exotic))}.", metavar="KIND")] = None,
    barrier: Annotated[float | None, _flag(_EXOTIC, "The level that knocks in or out.")] = None,
    rebate: Annotated[float | None, _flag(_EXOTIC, "Paid on a knock-out, or at expiry if never in.", min=0)] = None,
    window_days: Annotated[float | None, _days("Parisian: knocked only after so long beyond the barrier.")] = None,
    cumulative: Annotated[bool, _flag(_EXOTIC, "Parisian: the days need not be in a row.", "--cumulative")] = False,
    spent_days: Annotated[float | None, _days("Parisian: the days counted so far.")] = None,
    fixings: Annotated[
        int | None,
        _flag(
            _EXOTIC, "Asian, barrier, lookback: so many evenly spaced dates. Default: continuous.", min=1, max=10_000
        ),
    ] = None,
    elapsed_days: Annotated[
        float | None, _days("Asian: since averaging began; negative if later.", -_MOST_DAYS)
    ] = None,
    average_so_far: Annotated[float | None, _flag(_EXOTIC, "Asian: the average over those days.")] = None,
    extreme: Annotated[float | None, _flag(_EXOTIC, "Lookback: the highest or lowest so far. Default: spot.")] = None,
    decision_days: Annotated[float | None, _days("Until the choice, the forward start or a compound's expiry.")] = None,
    strike_ratio: Annotated[float | None, _flag(_EXOTIC, "Forward start: strike over spot then. Default: 1.")] = None,
    compound_strike: Annotated[float | None, _flag(_EXOTIC, "Compound: the price of the inner option.", min=0)] = None,
    other_spot: Annotated[float | None, _flag(_SECOND, "The price of the asset given up or added.")] = None,
    other_vol: Annotated[float | None, _decimal("--other-vol", 5, "Its vol.", _SECOND)] = None,
    other_dividend_yield: Annotated[
        float | None, _decimal("--other-dividend-yield", 1, "Its yield. Default: 0.", _SECOND)
    ] = None,
    weights: Annotated[str | None, _flag(_SECOND, "Basket: the units of each asset.", metavar="A,B")] = None,
    foreign_rate: Annotated[
        float | None, _decimal("--foreign-rate", 1, "Quanto: the asset's own rate.", _SECOND)
    ] = None,
    fx_vol: Annotated[float | None, _decimal("--fx-vol", 5, "Quanto: the exchange rate's vol.", _SECOND)] = None,
    correlation: Annotated[
        float | None, _flag(_SECOND, "With the other asset, or with rupees per foreign unit.", min=-1, max=1)
    ] = None,
    method: Annotated[Method | None, _flag(_METHOD, "Default: spectral if American, else closed-form if any.")] = None,
    accuracy: Annotated[
        Literal["fast", "accurate", "precise"] | None, _flag(_METHOD, "Of spectral. Default: accurate.")
    ] = None,
    steps: Annotated[
        int | None,
        _flag(_METHOD, "Of the tree (default: 2000), or of an exotic's or Heston's paths.", min=1, max=100_000),
    ] = None,
    paths: Annotated[
        int | None,
        _flag(_METHOD, "Of the simulation. Default: 1000000; exotics and Heston, 100000.", min=10, max=100_000_000),
    ] = None,
    seed: Annotated[int | None, _flag(_METHOD, "Of the simulation. Default: 0.", min=0)] = None,
    format: FormatOption = None,
    output: OutputOption = None,
    home_path: HomeOption = None,
) -> None:
    """Price one option, plain or exotic, or find its implied vol.

    The price comes with its Greeks.

    \b
      nsevol price --spot 100 --strike 105 --days 90 --vol 18%
      nsevol price NIFTY --strike 25000 --expiry 2 --put
      nsevol price NIFTY --strike 25000 --days 45 --heston fit \\
        --exotic down-and-out --barrier 22000
    """
    flags = given_flags(locals())
    chosen_method = checked_method(flags)

    from nsevol.cli.actions.price import print_price
    from nsevol.cli.output import choose_output
    from pipelines.common.terminal import note

    for warning in _warnings(flags, chosen_method):
        note(warning, "yellow")
    home = find_home(home_path)
    print_price(home, flags, chosen_method, choose_output(home, format, output))


def _warnings(flags: Flags, method: str) -> list[str]:
    """List the flags that are allowed, but were probably not meant."""
    warnings = []
    numbers = numbers_given(flags)
    for name in ("rate", "dividend_yield", "other_dividend_yield", "foreign_rate"):
        rate = numbers.get(name, 0)
        if abs(rate) > _HIGHEST_LIKELY_RATE:
            advice = f"If you meant {rate:g} percent, write {rate:g}%."
            warnings.append(f"{spelled(name)} {rate:g} is taken as {rate:.0%} a year. {advice}")
    # For a plain option this is no error, so that a script can run one line through every method.
    unused = unused_tuning(flags, method)
    if unused:
        warnings.append(f"--method {method} makes no use of {' or '.join(unused)}.")
    return warnings
