"""From the flags of `price` to the library's exotics and Heston."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from analytics.european.implied import implied_vol
from analytics.exotics.asians import asian_price
from analytics.exotics.averaging import schedule_of
from analytics.exotics.barriers import barrier_price
from analytics.exotics.baskets import simulated_basket_price
from analytics.exotics.digitals import digital_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.parisian import simulated_parisian_price
from analytics.exotics.quanto import quanto_price
from analytics.exotics.sensitivities import exotic_greeks, simulated_greeks
from analytics.exotics.simulated_asians import simulated_asian_price
from analytics.exotics.simulated_extremes import simulated_barrier_price, simulated_lookback_price
from analytics.exotics.simulated_payoffs import (
    simulated_digital_price,
    simulated_forward_start_price,
    simulated_payoff_price,
)
from analytics.exotics.two_assets import exchange_option_price, spread_option_price
from analytics.exotics.two_dates import chooser_price, compound_price, forward_start_price
from analytics.heston.model import Heston
from analytics.heston.prices import heston_price
from nsevol.cli.actions.price_result import Valued
from nsevol.cli.commands.price_flags import Flags, spelled
from pipelines.common.errors import NsevolError, UsageError

Terms = dict[str, Any]
Pricers = tuple[Callable[..., Any] | None, Callable[..., Any] | None]  # by formula, and by simulation


def value_exotic(flags: Flags, method: str) -> Valued:
    exotic, model = flags.get("exotic"), _model(flags["heston"]) if "heston" in flags else None
    market: Terms = {
        name: flags[name] for name in ("spot", "strike", "years", "rate", "dividend_yield") if name in flags
    }
    market |= {"vol": model or flags["vol"], "is_call": flags["call"]}
    (formula, simulation), terms = _contract(flags, market, method)
    tuning = {name: flags[name] for name in ("steps", "paths", "seed") if name in flags}
    errors = {}
    try:
        if method == "simulation" and simulation:
            found, spread = simulated_greeks(simulation, **terms, **tuning)
            errors = _of_first_asset(spread._asdict())
        elif formula:
            found = exotic_greeks(formula, **terms)
    except ValueError as error:
        raise UsageError(str(error)) from None
    greeks = _of_first_asset(found._asdict())
    if math.isnan(greeks["price"]):
        advice = "it rests on paths too rare to draw" if errors else "the method cannot resolve it"
        raise NsevolError(f"There is no price: at so high a vol over so long, {advice}. Check the vol and the time.")
    side = ("call" if flags["call"] else "put") if "is_call" in terms or not exotic else None
    side = None if "-on-" in str(exotic) else side
    if formula is asian_price and exotic == "asian" and not errors:
        method = "finite-differences"
    style = ("cumulative " * ("cumulative" in flags) + "Parisian") * ("window_days" in flags)
    name = " ".join(filter(None, [style, exotic or "European", side, model and "under Heston"]))
    description = {"method": method, "exercise_style": "european", "type": side, "exotic": exotic}
    figures = {"vol": math.sqrt(model.v0) if model else flags["vol"]} | greeks
    if model:
        description["heston"] = model._asdict()
        figures |= {} if exotic else {"implied_vol": _implied_vol(greeks["price"], flags)}
    return Valued(f"{name[0].upper()}{name[1:]}, by {method}", description, figures, errors, _notes(flags, model))


def _contract(flags: Flags, market: Terms, method: str) -> tuple[Pricers, Terms]:
    """The functions that price the option, and their arguments."""
    exotic = flags.get("exotic", "")
    fixings = {"fixings": flags["fixings"]} if "fixings" in flags else {}
    other = {name: flags.get(name) for name in ("other_spot", "other_vol", "correlation")}
    other["other_dividend_yield"] = flags.get("other_dividend_yield", 0.0)
    if not exotic and method == "simulation":
        side, strike = 1 if market.pop("is_call") else -1, market.pop("strike")
        return (None, simulated_payoff_price), market | {
            "payoff": lambda at: np.maximum(side * (at[:, -1] - strike), 0)
        }
    if not exotic:
        model = market.pop("vol")
        return (heston_price, None), market | model._asdict()
    if "digital" in exotic:
        return (digital_price, simulated_digital_price), market | {"pays": "cash" if exotic == "digital" else "asset"}
    if "window_days" in flags:
        return (None, simulated_parisian_price), market | _parisian(flags)
    if "barrier" in flags:
        terms = {"barrier": flags["barrier"], "kind": exotic, "rebate": flags.get("rebate", 0.0)}
        return (barrier_price, simulated_barrier_price), market | terms | fixings
    if "asian" in exotic:
        return (asian_price, simulated_asian_price), market | _asian(flags) | fixings
    if "lookback" in exotic:
        return (lookback_price, simulated_lookback_price), market | _lookback(flags) | fixings
    if exotic == "chooser":
        del market["is_call"]
        return (chooser_price, None), market | {"choice_years": _decision_years(flags)}
    if exotic == "forward-start":
        terms = {"strike_ratio": flags.get("strike_ratio", 1.0), "start_years": _decision_years(flags)}
        return (forward_start_price, simulated_forward_start_price), market | terms
    if "-on-" in exotic:
        terms = {"is_call": exotic.endswith("call"), "compound_is_call": exotic.startswith("call")}
        terms |= {"compound_strike": flags["compound_strike"], "compound_years": _decision_years(flags)}
        return (compound_price, None), market | terms
    if exotic == "exchange":
        del market["is_call"], market["rate"]
        return (exchange_option_price, None), market | other
    if exotic == "spread":
        return (spread_option_price, None), market | other
    if exotic == "basket":
        terms = {name: [market[name], other[f"other_{name}"]] for name in ("spot", "dividend_yield", "vol")}
        terms |= {"weights": _numbers(flags["weights"], "weights", "0.5,0.5"), "correlation": flags["correlation"]}
        return (None, simulated_basket_price), market | terms
    return (quanto_price, None), market | {name: flags[name] for name in ("foreign_rate", "fx_vol", "correlation")}


def _is_beyond_barrier(flags: Flags) -> bool:
    return bool((flags["spot"] - flags["barrier"]) * (1 if flags["exotic"].startswith("up") else -1) >= 0)


def _parisian(flags: Flags) -> Terms:
    if flags.get("spent_days") and "cumulative" not in flags and not _is_beyond_barrier(flags):
        raise UsageError("The spot is not beyond the barrier, so no days in a row are counted. Leave out --spent-days.")
    clock = {"window_years": flags["window_days"] / 365, "spent_years": flags.get("spent_days", 0) / 365}
    return {"barrier": flags["barrier"], "kind": flags["exotic"], "cumulative": "cumulative" in flags} | clock


def _asian(flags: Flags) -> Terms:
    elapsed = flags.get("elapsed_days", 0) / 365
    if -elapsed > flags["years"]:
        raise UsageError("With this --elapsed-days the averaging would begin after expiry. Bring it nearer to 0.")
    with np.errstate(all="ignore"):
        has_past = schedule_of(np.array(flags["years"]), np.array(elapsed), flags.get("fixings")).known_share > 0
    if has_past and "average_so_far" not in flags:
        raise UsageError("Part of the average is already fixed. Give --average-so-far.")
    if not has_past and "average_so_far" in flags:
        raise UsageError("Nothing has been fixed yet. Leave out --average-so-far, or check --elapsed-days.")
    terms = {"elapsed_years": elapsed, "average_so_far": flags.get("average_so_far", math.nan)}
    if flags["exotic"] == "floating-asian":
        return terms | {"strike": math.nan, "floating": True}
    return terms | {"average": "arithmetic" if flags["exotic"] == "asian" else "geometric"}


def _lookback(flags: Flags) -> Terms:
    extreme, floating = flags.get("extreme", flags["spot"]), flags["exotic"] == "floating-lookback"
    is_highest = flags["call"] != floating
    if (extreme - flags["spot"]) * (1 if is_highest else -1) < 0:
        which, where = ("highest", "below") if is_highest else ("lowest", "above")
        raise UsageError(f"Here --extreme is the {which} price so far, which cannot be {where} {flags['spot']:.10g}.")
    return {"extreme": extreme, "floating": floating, "strike": flags.get("strike", math.nan)}


def _decision_years(flags: Flags) -> float:
    if flags["decision_days"] / 365 > flags["years"]:
        raise UsageError(f"--decision-days must not be after expiry, which is in {365 * flags['years']:g} days.")
    return float(flags["decision_days"] / 365)


def _numbers(text: str, name: str, example: str) -> list[float]:
    try:
        values = [float(each.replace("−", "-")) for each in text.split(",")]
    except ValueError:
        values = []
    if len(values) != example.count(",") + 1 or not math.isfinite(sum(values)):
        raise UsageError(f"{spelled(name)} takes {example.count(',') + 1} numbers, such as {example}, not {text!r}.")
    return values


def _model(given: str | Heston) -> Heston:
    model = given if isinstance(given, Heston) else Heston(*_numbers(given, "heston", "0.04,2,0.05,0.6,-0.7"))
    if model.v0 <= 0 or min(model[:4]) < 0 or abs(model.rho) > 1:
        raise UsageError(
            "--heston is v0,kappa,theta,sigma,rho: v0 is positive, the next three are not negative, "
            "and rho is from -1 to 1."
        )
    return model


def _of_first_asset(figures: dict[str, Any]) -> dict[str, float]:
    return {name: float(np.ravel(value)[0]) + 0.0 for name, value in figures.items()}  # adding 0 turns −0 into 0


def _implied_vol(price: float, flags: Flags) -> float:
    forward = flags["spot"] * math.exp((flags["rate"] - flags["dividend_yield"]) * flags["years"])
    return float(implied_vol(price, forward, flags["strike"], flags["years"], flags["rate"], flags["call"])[0])


def _notes(flags: Flags, model: Heston | None) -> list[str]:
    notes = []
    if model:
        parameters = ", ".join(f"{name} {value:.4g}" for name, value in model._asdict().items())
        notes.append(f"Heston's {parameters}. The vol, vega, vanna and volga are those of today's vol, the root of v0.")
    if "barrier" in flags and "window_days" not in flags and _is_beyond_barrier(flags):
        fate = "out, and worth only its rebate" if flags["exotic"].endswith("out") else "in, and is a plain one"
        notes.append(f"The spot is at or beyond the barrier, so the option is already knocked {fate}.")
    if "other_spot" in flags:
        notes.append("The Greeks are to the first asset's spot and vol.")
    if flags.get("exotic") == "digital":
        notes.append("It pays one rupee.")
    if flags.get("exotic") == "quanto":
        notes.append("It pays one rupee for each foreign unit.")
    return notes
