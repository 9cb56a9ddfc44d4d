"""The `price` command."""

import json
import math
from typing import Annotated, Any, Literal

import typer

from pipelines.cli.commands.arguments import HomeOption
from pipelines.errors import NsevolError, UsageError

Method = Literal["closed-form", "spectral", "tree", "simulation"]

_UNITS = {
    "delta": "per rupee",
    "gamma": "delta per rupee",
    "theta": "per calendar day",
    "vega": "per vol point",
    "rho": "per point of rate",
    "vanna": "delta per unit of vol",
    "volga": "per unit of vol, squared",
    "charm": "delta per year",
}
_WHY_NO_VOL = {
    "expired": "no time is left",
    "below_intrinsic": "it is no more than the option is worth with no vol at all",
    "at_intrinsic": "it equals the value of exercising now, which every low vol gives",
    "above_maximum": "it is more than the option is worth at any vol",
}


def _share(name: str, highest: float, help: str) -> Any:
    """An option that takes 0.18 or 18%, and will not take 18 for 1,800%."""

    def parse(text: str) -> float:
        try:
            value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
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
    format: Annotated[Literal["table", "json"], typer.Option(help="How to print the result.")] = "table",
    home: HomeOption = None,
) -> None:
    """Price one option, with its Greeks, or find its implied vol."""
    method = method or ("spectral" if american else "closed-form")
    american = american or method == "spectral"
    if (days is None) == (years is None) or (vol is None) == (quote is None):
        raise UsageError("Give one of --days and --years, and one of --vol and --price.")
    if not (
        spot > 0
        and strike > 0
        and (vol or 0) >= 0
        and math.isfinite(spot + strike + (days or years or 0) + (quote or 0))
    ):
        raise UsageError("--spot and --strike must be positive numbers, and --vol and the time must not be negative.")
    if american and method in ("closed-form", "simulation"):
        raise UsageError(f"--method {method} prices European options only. For --american, use spectral or tree.")
    if quote is not None and method in ("tree", "simulation"):
        raise UsageError("Implied vol is found by closed-form or spectral. Leave out --method.")

    import analytics
    from pipelines.home import find_home
    from pipelines.settings import load_settings

    model = load_settings(find_home(home)).model
    rate = model.default_rate if rate is None else rate
    dividend_yield = model.dividend_yield if dividend_yield is None else dividend_yield
    years = (days or 0) / 365 if years is None else years
    terms = (spot, strike, years, rate, dividend_yield)
    if quote is not None:
        forward = spot * math.exp((rate - dividend_yield) * years)
        solved, status = (
            analytics.american_implied_vol(quote, *terms, is_call, accuracy=accuracy)
            if american
            else analytics.implied_vol(quote, forward, strike, years, rate, is_call, solver=model.iv_solver)
        )
        if status != "ok":
            raise NsevolError(
                f"A price of {quote:g} has no implied vol: {_WHY_NO_VOL.get(str(status), status)}. Check the inputs."
            )
        vol = float(solved)
    option = (*terms, vol or 0.0, is_call)
    greeks = analytics.american_greeks(*option, accuracy=accuracy) if american else analytics.greeks(*option)
    result: dict[str, Any] = {"vol": vol, **greeks._asdict()}
    if american:
        exercise = analytics.american_exercise(*option, accuracy=accuracy)
        result |= {
            "early_exercise_premium": exercise.premium,
            "exercise_from": exercise.lower_boundary,
            "exercise_to": exercise.upper_boundary,
        }
    if method == "tree":
        result["price"] = analytics.binomial_price(*option, american=american, steps=steps)
        if math.isnan(result["price"]):
            raise NsevolError(f"At this vol, {steps:,} steps give a negative probability. Raise --steps.")
    if method == "simulation":
        result |= analytics.monte_carlo_price(*option, paths=paths, seed=seed)._asdict()
    heading = {"method": method, "style": "american" if american else "european", "type": "call" if is_call else "put"}
    _print(heading, {"years": years, "rate": rate, "dividend_yield": dividend_yield, **result}, format)


def _print(heading: dict[str, str], figures: dict[str, Any], format: str) -> None:
    if format == "json":
        numbers = {name: float(value) if math.isfinite(value) else None for name, value in figures.items()}
        print(json.dumps({**heading, **numbers}, indent=1))
        return
    from pipelines.cli.tables import number, print_table

    print_table(
        ["{style} {type}, by {method}".format(**heading).capitalize(), "Value", "Unit"],
        ([name.replace("_", " "), number(value, ".8g"), _UNITS.get(name, "")] for name, value in figures.items()),
        numeric=[1],
    )
    if heading["method"] in ("tree", "simulation"):
        print(f"The Greeks are from the {'spectral method' if heading['style'] == 'american' else 'closed form'}.")
