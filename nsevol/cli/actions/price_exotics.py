"""Values an exotic, or any option under Heston's model, for `price`."""

import math

import numpy as np

from analytics.european.black_scholes import Greeks
from analytics.european.implied import implied_vol
from analytics.exotics.sensitivities import exotic_greeks, simulated_greeks
from analytics.heston.model import Heston
from nsevol.cli.actions.price_functions import Pricing, is_beyond_barrier, parse_numbers, pricing_for
from nsevol.cli.actions.price_plain import forward_of
from nsevol.cli.actions.price_result import OptionValue
from nsevol.cli.commands.price_flags import COMPOUNDS, Flags
from pipelines.common.errors import NsevolError, UsageError

_NEITHER_CALL_NOR_PUT = ("chooser", "exchange", *COMPOUNDS)


def value_exotic(flags: Flags, method: str) -> OptionValue:
    """Value the option and its Greeks, by formula or by simulation."""
    exotic = flags.get("exotic")
    heston = _heston_model(flags["heston"]) if "heston" in flags else None
    pricing = pricing_for(flags, heston, method)
    greeks, standard_errors = _greeks_and_errors(pricing, flags, method)

    if exotic == "asian" and method == "closed-form":  # An arithmetic average has no true closed form.
        method = "finite-differences"
    description: dict[str, object] = {
        "method": method,
        "exercise_style": "european",
        "type": _side(flags),
        "exotic": exotic,
    }
    if heston:
        description["heston"] = heston._asdict()
        figures = {"vol": math.sqrt(heston.v0)} | greeks
        if not exotic:
            figures["implied_vol"] = _implied_vol(greeks["price"], flags)
    else:
        figures = {"vol": flags["vol"]} | greeks
    return OptionValue(
        title=f"{_option_name(flags)}, by {method}",
        description=description,
        figures=figures,
        standard_errors=standard_errors,
        notes=_notes(flags, heston),
    )


def _heston_model(given: str | Heston) -> Heston:
    if isinstance(given, Heston):
        model = given
    else:
        v0, kappa, theta, sigma, rho = parse_numbers(given, "heston", example="0.04,2,0.05,0.6,-0.7")
        model = Heston(v0=v0, kappa=kappa, theta=theta, sigma=sigma, rho=rho)
    if model.v0 <= 0 or min(model.kappa, model.theta, model.sigma) < 0 or abs(model.rho) > 1:
        raise UsageError(
            "--heston is v0,kappa,theta,sigma,rho: v0 is positive, the next three are not negative, "
            "and rho is from -1 to 1."
        )
    return model


def _greeks_and_errors(pricing: Pricing, flags: Flags, method: str) -> tuple[dict[str, float], dict[str, float]]:
    """Return the price and the Greeks by name, and their standard errors, of which a formula has none."""
    standard_errors = {}
    try:
        if method == "simulation":
            assert pricing.simulation is not None
            tuning = {name: value for name, value in flags.items() if name in ("steps", "paths", "seed")}
            estimate = simulated_greeks(pricing.simulation, **pricing.terms, **tuning)
            greeks = _of_first_asset(estimate.greeks)
            standard_errors = _of_first_asset(estimate.standard_errors)
        else:
            assert pricing.formula is not None
            greeks = _of_first_asset(exotic_greeks(pricing.formula, **pricing.terms))
    except ValueError as error:
        raise UsageError(str(error)) from None
    if math.isnan(greeks["price"]):
        reason = "it rests on paths too rare to draw" if method == "simulation" else "the method cannot resolve it"
        raise NsevolError(f"There is no price: at so high a vol over so long, {reason}. Check the vol and the time.")
    return greeks, standard_errors


def _of_first_asset(greeks: Greeks) -> dict[str, float]:
    figures = {}
    for name, by_asset in greeks._asdict().items():
        figures[name] = float(np.ravel(by_asset)[0]) + 0.0  # Adding 0 turns −0 into 0.
    return figures


def _implied_vol(price: float, flags: Flags) -> float:
    vol, _ = implied_vol(price, forward_of(flags), flags["strike"], flags["years"], flags["rate"], flags["call"])
    return float(vol)


def _side(flags: Flags) -> str | None:
    if flags.get("exotic") in _NEITHER_CALL_NOR_PUT:
        return None
    return "call" if flags["call"] else "put"


def _option_name(flags: Flags) -> str:
    """Name the option, as in "Parisian up-and-in call under Heston"."""
    words = []
    if "cumulative" in flags:
        words.append("cumulative")
    if "window_days" in flags:
        words.append("Parisian")
    words.append(flags.get("exotic", "European"))
    side = _side(flags)
    if side:
        words.append(side)
    if "heston" in flags:
        words.append("under Heston")
    name = " ".join(words)
    return name[0].upper() + name[1:]


def _notes(flags: Flags, heston: Heston | None) -> list[str]:
    notes = []
    if heston:
        parameters = ", ".join(f"{name} {value:.4g}" for name, value in heston._asdict().items())
        notes.append(f"Heston's {parameters}. The vol, vega, vanna and volga are those of today's vol, the root of v0.")
    if "barrier" in flags and "window_days" not in flags and is_beyond_barrier(flags):
        fate = "out, and worth only its rebate" if flags["exotic"].endswith("out") else "in, and is a plain one"
        notes.append(f"The spot is at or beyond the barrier, so the option is already knocked {fate}.")
    if "other_spot" in flags:
        notes.append("The Greeks are to the first asset's spot and vol.")
    if flags.get("exotic") == "digital":
        notes.append("It pays one rupee.")
    if flags.get("exotic") == "quanto":
        notes.append("It pays one rupee for each foreign unit.")
    return notes
