"""The flags of `price`. A flag is known here by its name without the dashes, such as other_spot."""

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypedDict, cast

if TYPE_CHECKING:
    from analytics.american.schemes import Accuracy
    from analytics.heston.model import Heston

DAYS_PER_YEAR = 365
COMPOUNDS = ("call-on-call", "call-on-put", "put-on-call", "put-on-put")
ASIANS = ("asian", "geometric-asian", "floating-asian")

_NOT_ABOUT_THE_OPTION = ("format", "output", "home_path")


class Flags(TypedDict, total=False):
    """Only the flags that were given are present, until the market and the settings fill in others."""

    # The option
    symbol: str
    strike: float
    days: float
    years: float
    expiry: str
    call: bool
    american: bool

    # The market
    date: datetime.date
    spot: float
    vol: float
    price: float
    heston: "str | Heston"  # as it was written, or the model that was fitted
    rate: float
    dividend_yield: float

    # Exotics
    exotic: str
    barrier: float
    rebate: float
    window_days: float
    cumulative: bool
    spent_days: float
    fixings: int
    elapsed_days: float
    average_so_far: float
    extreme: float
    decision_days: float
    strike_ratio: float
    compound_strike: float

    # A second asset or currency
    other_spot: float
    other_vol: float
    other_dividend_yield: float
    weights: str
    foreign_rate: float
    fx_vol: float
    correlation: float

    # The method
    method: str
    accuracy: "Accuracy"
    steps: int
    paths: int
    seed: int


def given_flags(arguments: Mapping[str, object]) -> Flags:
    """Keep those of the command's arguments that the user gave."""
    flags = {}
    for name, value in arguments.items():
        is_switched_off = value is False and name != "call"  # `call` is False when --put was given.
        if value is not None and not is_switched_off and name not in _NOT_ABOUT_THE_OPTION:
            flags[name] = value
    return cast(Flags, flags)


def numbers_given(flags: Flags) -> dict[str, float]:
    """Return the flags that hold a decimal number, by name."""
    return {name: value for name, value in flags.items() if isinstance(value, float)}


def spelled(name: str) -> str:
    """Return a flag as the user writes it."""
    if name == "call":
        return "--call or --put"
    return "--" + name.replace("_", "-")


def is_plain(flags: Flags) -> bool:
    """Return whether the option is an ordinary call or put with one vol."""
    return "exotic" not in flags and "heston" not in flags
