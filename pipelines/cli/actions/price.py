"""What `price` does and prints."""

import math
from typing import Any, NamedTuple

import analytics
from analytics.american.schemes import Accuracy
from pipelines.cli.output import Output, as_rows
from pipelines.display.figures import number
from pipelines.display.tables import Block, Table
from pipelines.errors import NsevolError
from pipelines.home import Home
from pipelines.settings import Model, load_settings

_UNITS = {
    "delta": "per rupee",
    "gamma": "delta per rupee",
    "theta": "per calendar day",
    "vega": "per vol point",
    "rho": "per point of rate",
    "vanna": "delta per unit of vol",
    "volga": "per unit of vol, squared",
    "charm": "delta per year",
    "lower_boundary": "spot from which to exercise now",
    "upper_boundary": "spot up to which to exercise now",
}
_WHY_NO_VOL = {
    "expired": "no time is left",
    "below_intrinsic": "it is no more than the option is worth with no vol at all",
    "at_intrinsic": "it equals the value of exercising now, which every low vol gives",
    "above_maximum": "it is more than the option is worth at any vol",
}


Terms = tuple[float, float, float, float, float]  # spot, strike, years, rate and dividend yield


class Option(NamedTuple):
    spot: float
    strike: float
    years: float
    rate: float | None  # None for the settings' own
    dividend_yield: float | None
    vol: float | None  # One of these two is given.
    quote: float | None
    is_call: bool


class Pricer(NamedTuple):
    method: str
    is_american: bool
    accuracy: Accuracy
    steps: int
    paths: int
    seed: int


def print_price(home: Home, option: Option, pricer: Pricer, output: Output) -> None:
    model = load_settings(home).model
    rate = model.default_rate if option.rate is None else option.rate
    dividend_yield = model.dividend_yield if option.dividend_yield is None else option.dividend_yield
    terms = (option.spot, option.strike, option.years, rate, dividend_yield)
    vol = option.vol or 0.0 if option.quote is None else _vol_of(option.quote, terms, option.is_call, pricer, model)
    figures = {"years": option.years, "rate": rate, "dividend_yield": dividend_yield, "vol": vol}
    figures |= _valued(terms, vol, option.is_call, pricer)
    style, side = "american" if pricer.is_american else "european", "call" if option.is_call else "put"
    document = {"method": pricer.method, "exercise_style": style, "type": side, **figures}
    rows = [[name.replace("_", " "), number(value, ".8g"), _UNITS.get(name, "")] for name, value in figures.items()]
    blocks: list[Block] = [
        Table([f"{style} {side}, by {pricer.method}".capitalize(), "Value", "Unit"], rows, numeric=[1])
    ]
    if pricer.method in ("tree", "simulation"):
        blocks.append(f"The Greeks are from the {'spectral method' if pricer.is_american else 'closed form'}.")
    output.write(blocks, as_rows([document]), document)


def _vol_of(quote: float, terms: Terms, is_call: bool, pricer: Pricer, model: Model) -> float:
    spot, strike, years, rate, dividend_yield = terms
    if pricer.is_american:
        vol, status = analytics.american_implied_vol(quote, *terms, is_call, accuracy=pricer.accuracy)
    else:
        forward = spot * math.exp((rate - dividend_yield) * years)
        vol, status = analytics.implied_vol(quote, forward, strike, years, rate, is_call, solver=model.iv_solver)
    if status != "ok":
        raise NsevolError(
            f"A price of {quote:g} has no implied vol: {_WHY_NO_VOL.get(str(status), status)}. Check the inputs."
        )
    return float(vol)


def _valued(terms: Terms, vol: float, is_call: bool, pricer: Pricer) -> dict[str, Any]:
    option = (*terms, vol, is_call)
    if pricer.is_american:
        exercise = analytics.american_exercise(*option, accuracy=pricer.accuracy)
        figures = analytics.american_greeks(*option, accuracy=pricer.accuracy)._asdict() | {
            "early_exercise_premium": exercise.premium,
            "lower_boundary": exercise.lower_boundary,
            "upper_boundary": exercise.upper_boundary,
        }
    else:
        figures = analytics.greeks(*option)._asdict()
    if pricer.method == "tree":
        figures["price"] = analytics.binomial_price(*option, american=pricer.is_american, steps=pricer.steps)
        if math.isnan(figures["price"]):
            raise NsevolError(f"At this vol, {pricer.steps:,} steps give a negative probability. Raise --steps.")
    if pricer.method == "simulation":
        figures |= analytics.monte_carlo_price(*option, paths=pricer.paths, seed=pricer.seed)._asdict()
        if math.isnan(figures["price"]):
            raise NsevolError("At this vol the price rests on paths too rare to draw. Use --method closed-form.")
    return figures
