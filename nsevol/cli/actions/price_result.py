"""What `price` found, whichever kind of option it was."""

from datetime import date
from typing import NamedTuple

from nsevol.cli.commands.price_flags import Flags


class OptionValue(NamedTuple):
    title: str
    description: dict[str, object]  # what the title says, for JSON
    figures: dict[str, float]
    standard_errors: dict[str, float]  # of those figures that are simulated with one
    notes: list[str]


class MarketInputs(NamedTuple):
    """What a symbol's market on one day gave to the option."""

    symbol: str
    trade_date: date
    flags: Flags  # those that were given, with the rest filled in
    notes: list[str]  # what was taken from the market, and any cautions
