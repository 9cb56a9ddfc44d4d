"""Values an ordinary call or put, European or American, for `price`."""

import math
from typing import NamedTuple

import analytics
from nsevol.cli.actions.price_result import OptionValue
from nsevol.cli.commands.price_flags import Flags
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.settings import Model

_DEFAULT_TUNING = Flags(accuracy="accurate", steps=2000, paths=1_000_000, seed=0)
_WHY_NO_VOL = {
    "expired": "no time is left",
    "below_intrinsic": "it is no more than the option is worth with no vol at all",
    "at_intrinsic": "it equals the value of exercising now, which every low vol gives",
    "above_maximum": "it is more than the option is worth at any vol",
}


class _PlainOption(NamedTuple):
    """The fields are in the order in which the library's pricing functions take them."""

    spot: float
    strike: float
    years: float
    rate: float
    dividend_yield: float
    vol: float
    is_call: bool


def value_plain(flags: Flags, method: str, model: Model) -> OptionValue:
    """Value the option at the vol that was given, or at the vol that its price implies."""
    flags = _DEFAULT_TUNING | flags
    is_american = "american" in flags or method == "spectral"
    if "price" in flags:
        flags["vol"] = _implied_vol(flags, model, is_american=is_american)
    option = _PlainOption(
        spot=flags["spot"],
        strike=flags["strike"],
        years=flags["years"],
        rate=flags["rate"],
        dividend_yield=flags["dividend_yield"],
        vol=flags["vol"],
        is_call=flags["call"],
    )

    figures = {"vol": option.vol}
    if is_american:
        figures |= _american_figures(option, flags)
    else:
        figures |= analytics.greeks(*option)._asdict()
    if method == "tree":
        figures["price"] = _tree_price(option, flags["steps"], is_american=is_american)
    elif method == "simulation":
        figures |= _simulated_figures(option, flags)

    notes = []
    if method in ("tree", "simulation"):
        source = "spectral method" if is_american else "closed form"
        notes.append(f"The Greeks are from the {source}.")
    style = "american" if is_american else "european"
    side = "call" if option.is_call else "put"
    return OptionValue(
        title=f"{style.capitalize()} {side}, by {method}",
        description={"method": method, "exercise_style": style, "type": side},
        figures=figures,
        standard_errors={},
        notes=notes,
    )


def forward_of(flags: Flags) -> float:
    """Return the forward price at the option's expiry."""
    carry = flags["rate"] - flags["dividend_yield"]
    try:
        return flags["spot"] * math.exp(carry * flags["years"])
    except OverflowError:
        raise UsageError("At this rate the forward price is too large to hold. Check the rate and the time.") from None


def _implied_vol(flags: Flags, model: Model, *, is_american: bool) -> float:
    price = flags["price"]
    if is_american:
        vol, status = analytics.american_implied_vol(
            price,
            flags["spot"],
            flags["strike"],
            flags["years"],
            flags["rate"],
            flags["dividend_yield"],
            flags["call"],
            accuracy=flags["accuracy"],
        )
    else:
        vol, status = analytics.implied_vol(
            price,
            forward_of(flags),
            flags["strike"],
            flags["years"],
            flags["rate"],
            flags["call"],
            solver=model.iv_solver,
        )
    if status != "ok":
        reason = _WHY_NO_VOL.get(str(status), status)
        raise NsevolError(f"A price of {price:g} has no implied vol: {reason}. Check the inputs.")
    return float(vol)


def _american_figures(option: _PlainOption, flags: Flags) -> dict[str, float]:
    exercise = analytics.american_exercise(*option, accuracy=flags["accuracy"])
    figures = analytics.american_greeks(*option, accuracy=flags["accuracy"])._asdict()
    figures["early_exercise_premium"] = exercise.premium
    figures["lower_boundary"] = exercise.lower_boundary
    figures["upper_boundary"] = exercise.upper_boundary
    return figures


def _tree_price(option: _PlainOption, steps: int, *, is_american: bool) -> float:
    price = float(analytics.binomial_price(*option, american=is_american, steps=steps))
    if math.isnan(price):
        raise NsevolError(f"At this vol, {steps:,} steps give a negative probability. Raise --steps.")
    return price


def _simulated_figures(option: _PlainOption, flags: Flags) -> dict[str, float]:
    """Return the simulated price and its standard error."""
    estimate = analytics.monte_carlo_price(*option, paths=flags["paths"], seed=flags["seed"])
    if math.isnan(estimate.price):
        raise NsevolError("At this vol the price rests on paths too rare to draw. Use --method closed-form.")
    return estimate._asdict()
