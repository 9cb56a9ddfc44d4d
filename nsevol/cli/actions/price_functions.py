"""Which of the library's functions price each exotic, and the arguments that the flags give them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics.european.monte_carlo import Estimate
from analytics.exotics.asians import asian_price
from analytics.exotics.averaging import schedule_of
from analytics.exotics.barriers import barrier_price
from analytics.exotics.baskets import simulated_basket_price
from analytics.exotics.digitals import digital_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.parisian import simulated_parisian_price
from analytics.exotics.quanto import quanto_price
from analytics.exotics.sensitivities import Terms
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
from analytics.numerics.arrays import Floats
from nsevol.cli.commands.price_flags import ASIANS, COMPOUNDS, DAYS_PER_YEAR, Flags, spelled
from pipelines.common.errors import UsageError


class Pricing(NamedTuple):
    terms: Terms  # the keyword arguments of either function
    formula: Callable[..., Floats] | None = None
    simulation: Callable[..., Estimate] | None = None


def pricing_for(flags: Flags, heston: Heston | None, method: str) -> Pricing:
    """Return the functions that price the option, and their arguments."""
    terms = _common_terms(flags, heston)
    if "exotic" not in flags:
        return _european_under_heston(terms, method)
    exotic = flags["exotic"]
    if exotic in ("digital", "asset-digital"):
        terms["pays"] = "cash" if exotic == "digital" else "asset"
        return Pricing(terms, formula=digital_price, simulation=simulated_digital_price)
    if "window_days" in flags:
        return Pricing(terms | _parisian_terms(flags), simulation=simulated_parisian_price)
    if "barrier" in flags:
        terms |= {"barrier": flags["barrier"], "kind": exotic, "rebate": flags.get("rebate", 0.0)}
        return Pricing(terms, formula=barrier_price, simulation=simulated_barrier_price)
    if exotic in ASIANS:
        return Pricing(terms | _asian_terms(flags), formula=asian_price, simulation=simulated_asian_price)
    if exotic in ("lookback", "floating-lookback"):
        return Pricing(terms | _lookback_terms(flags), formula=lookback_price, simulation=simulated_lookback_price)
    if exotic == "chooser":
        del terms["is_call"]
        terms["choice_years"] = _decision_years(flags)
        return Pricing(terms, formula=chooser_price)
    if exotic == "forward-start":
        terms["strike_ratio"] = flags.get("strike_ratio", 1.0)
        terms["start_years"] = _decision_years(flags)
        return Pricing(terms, formula=forward_start_price, simulation=simulated_forward_start_price)
    if exotic in COMPOUNDS:
        return Pricing(terms | _compound_terms(flags), formula=compound_price)
    if exotic == "exchange":
        del terms["is_call"], terms["rate"]
        return Pricing(terms | _second_asset_terms(flags), formula=exchange_option_price)
    if exotic == "spread":
        return Pricing(terms | _second_asset_terms(flags), formula=spread_option_price)
    if exotic == "basket":
        return Pricing(terms | _basket_terms(flags), simulation=simulated_basket_price)
    terms |= {"foreign_rate": flags["foreign_rate"], "fx_vol": flags["fx_vol"], "correlation": flags["correlation"]}
    return Pricing(terms, formula=quanto_price)


def is_beyond_barrier(flags: Flags) -> bool:
    """Return whether the spot has reached the barrier."""
    if flags["exotic"].startswith("up"):
        return flags["spot"] >= flags["barrier"]
    return flags["spot"] <= flags["barrier"]


def parse_numbers(text: str, flag: str, example: str) -> list[float]:
    """Read numbers with commas between them. There must be as many as in the example."""
    count = len(example.split(","))
    try:
        values = [float(word.replace("−", "-")) for word in text.split(",")]
    except ValueError:
        values = []
    if len(values) != count or not math.isfinite(sum(values)):
        raise UsageError(f"{spelled(flag)} takes {count} numbers, such as {example}, not {text!r}.")
    return values


def _common_terms(flags: Flags, heston: Heston | None) -> Terms:
    terms: Terms = {
        "spot": flags["spot"],
        "years": flags["years"],
        "rate": flags["rate"],
        "dividend_yield": flags["dividend_yield"],
        "vol": heston or flags["vol"],
        "is_call": flags["call"],
    }
    if "strike" in flags:
        terms["strike"] = flags["strike"]
    if "fixings" in flags:
        terms["fixings"] = flags["fixings"]
    return terms


def _european_under_heston(terms: Terms, method: str) -> Pricing:
    """Give the formula the model's five parameters, or give the simulation the model and a payoff."""
    if method != "simulation":
        heston = terms.pop("vol")
        return Pricing(terms | heston._asdict(), formula=heston_price)
    sign = 1 if terms.pop("is_call") else -1
    strike = terms.pop("strike")

    def payoff(paths: Floats) -> Floats:
        final_spots = paths[:, -1]
        payoffs: Floats = np.maximum(sign * (final_spots - strike), 0)
        return payoffs

    return Pricing(terms | {"payoff": payoff}, simulation=simulated_payoff_price)


def _parisian_terms(flags: Flags) -> Terms:
    spent_days = flags.get("spent_days", 0)
    is_cumulative = "cumulative" in flags
    if spent_days and not is_cumulative and not is_beyond_barrier(flags):
        raise UsageError("The spot is not beyond the barrier, so no days in a row are counted. Leave out --spent-days.")
    return {
        "barrier": flags["barrier"],
        "kind": flags["exotic"],
        "cumulative": is_cumulative,
        "window_years": flags["window_days"] / DAYS_PER_YEAR,
        "spent_years": spent_days / DAYS_PER_YEAR,
    }


def _asian_terms(flags: Flags) -> Terms:
    elapsed_years = flags.get("elapsed_days", 0) / DAYS_PER_YEAR
    if -elapsed_years > flags["years"]:
        raise UsageError("With this --elapsed-days the averaging would begin after expiry. Bring it nearer to 0.")
    with np.errstate(all="ignore"):
        schedule = schedule_of(np.array(flags["years"]), np.array(elapsed_years), flags.get("fixings"))
        is_partly_fixed = schedule.known_share > 0
    if is_partly_fixed and "average_so_far" not in flags:
        raise UsageError("Part of the average is already fixed. Give --average-so-far.")
    if not is_partly_fixed and "average_so_far" in flags:
        raise UsageError("Nothing has been fixed yet. Leave out --average-so-far, or check --elapsed-days.")

    terms: Terms = {"elapsed_years": elapsed_years, "average_so_far": flags.get("average_so_far", math.nan)}
    if flags["exotic"] == "floating-asian":
        terms["strike"] = math.nan
        terms["floating"] = True
    elif flags["exotic"] == "geometric-asian":
        terms["average"] = "geometric"
    else:
        terms["average"] = "arithmetic"
    return terms


def _lookback_terms(flags: Flags) -> Terms:
    spot = flags["spot"]
    extreme = flags.get("extreme", spot)
    is_floating = flags["exotic"] == "floating-lookback"
    # A call with a fixed strike and a put with a floating one pay on the highest price. The other two, on the lowest.
    pays_on_highest = flags["call"] != is_floating
    if pays_on_highest and extreme < spot:
        raise UsageError(f"Here --extreme is the highest price so far, which cannot be below {spot:.10g}.")
    if not pays_on_highest and extreme > spot:
        raise UsageError(f"Here --extreme is the lowest price so far, which cannot be above {spot:.10g}.")
    return {"extreme": extreme, "floating": is_floating, "strike": flags.get("strike", math.nan)}


def _compound_terms(flags: Flags) -> Terms:
    outer, inner = flags["exotic"].split("-on-")
    return {
        "is_call": inner == "call",
        "compound_is_call": outer == "call",
        "compound_strike": flags["compound_strike"],
        "compound_years": _decision_years(flags),
    }


def _second_asset_terms(flags: Flags) -> Terms:
    return {
        "other_spot": flags["other_spot"],
        "other_vol": flags["other_vol"],
        "other_dividend_yield": flags.get("other_dividend_yield", 0.0),
        "correlation": flags["correlation"],
    }


def _basket_terms(flags: Flags) -> Terms:
    return {
        "spot": [flags["spot"], flags["other_spot"]],
        "dividend_yield": [flags["dividend_yield"], flags.get("other_dividend_yield", 0.0)],
        "vol": [flags["vol"], flags["other_vol"]],
        "weights": parse_numbers(flags["weights"], "weights", example="0.5,0.5"),
        "correlation": flags["correlation"],
    }


def _decision_years(flags: Flags) -> float:
    decision_years = flags["decision_days"] / DAYS_PER_YEAR
    if decision_years > flags["years"]:
        days_to_expiry = DAYS_PER_YEAR * flags["years"]
        raise UsageError(f"--decision-days must not be after expiry, which is in {days_to_expiry:g} days.")
    return decision_years
