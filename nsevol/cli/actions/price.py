"""What `price` does and prints."""

import math
from typing import Any, NamedTuple

import analytics
from analytics.american.schemes import Accuracy
from nsevol.cli.actions.price_result import Valued
from nsevol.cli.commands.price_flags import Flags, is_plain
from nsevol.cli.output import Output, as_rows
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home
from pipelines.common.settings import Model, load_settings
from pipelines.display.figures import number
from pipelines.display.tables import Block, Table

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


class Pricer(NamedTuple):
    method: str
    is_american: bool
    accuracy: Accuracy
    steps: int
    paths: int
    seed: int


def print_price(home: Home, flags: Flags, method: str, output: Output) -> None:
    model = load_settings(home).model
    if "days" in flags:
        flags = flags | {"years": flags["days"] / 365}
    about: dict[str, Any] = {}
    notes: list[str] = []
    if "symbol" in flags:
        from nsevol.cli.actions.price_market import from_market

        flags, about, notes = from_market(home, flags)
    flags = {"rate": model.default_rate, "dividend_yield": model.dividend_yield, "call": True} | flags
    if is_plain(flags):
        valued = _plain(flags, method, model)
    else:
        from nsevol.cli.actions.price_exotics import value_exotic

        valued = value_exotic(flags, method)
    figures = {name: flags[name] for name in ["spot"] * bool(about) + ["years", "rate", "dividend_yield"]}
    figures |= valued.figures
    document = valued.description | about | figures
    if valued.errors:
        document |= {"standard_error": valued.errors["price"], "standard_errors": valued.errors}
    if about or not is_plain(flags):
        document["notes"] = [*notes, *valued.notes]
    blocks: list[Block] = [_table(valued.title, figures, valued.errors), *notes, *valued.notes]
    output.write(blocks, as_rows([document]), document)


def _table(title: str, figures: dict[str, Any], errors: dict[str, float]) -> Table:
    headers = [title, "Value", *["Standard error"] * bool(errors), "Unit"]
    rows = [
        [
            name.replace("_", " "),
            number(value, "z.5g" if name in errors else ".8g"),
            *[number(errors[name], ".2g") if name in errors else ""] * bool(errors),
            _UNITS.get(name, ""),
        ]
        for name, value in figures.items()
    ]
    return Table(headers, rows, numeric=range(1, len(headers) - 1))


def _plain(flags: Flags, method: str, model: Model) -> Valued:
    is_american, is_call = "american" in flags or method == "spectral", flags["call"]
    tuning: Flags = {"accuracy": "accurate", "steps": 2000, "paths": 1_000_000, "seed": 0} | flags
    pricer = Pricer(method, is_american, tuning["accuracy"], tuning["steps"], tuning["paths"], tuning["seed"])
    terms = (flags["spot"], flags["strike"], flags["years"], flags["rate"], flags["dividend_yield"])
    vol = _vol_of(flags["price"], terms, is_call, pricer, model) if "price" in flags else flags["vol"]
    style, side = "american" if is_american else "european", "call" if is_call else "put"
    source = f"The Greeks are from the {'spectral method' if is_american else 'closed form'}."
    return Valued(
        f"{style} {side}, by {method}".capitalize(),
        {"method": method, "exercise_style": style, "type": side},
        {"vol": vol} | _valued(terms, vol, is_call, pricer),
        {},
        [source] * (method in ("tree", "simulation")),
    )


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
