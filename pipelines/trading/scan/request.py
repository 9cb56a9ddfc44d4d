"""All that `scan` can be asked."""

import math
from dataclasses import dataclass
from functools import partial

from pipelines.common.errors import UsageError
from pipelines.queries.requests import (
    argument,
    as_choice,
    as_count,
    as_expiry,
    as_rupees,
    as_switch,
    as_symbols,
    as_text,
    as_words,
)
from pipelines.trading.strategy.outlook import VOLS


@dataclass(frozen=True, kw_only=True)
class ScanRequest:
    symbols: str = argument(as_symbols, flag="A symbol")  # all, stocks, or a list with commas
    strategies: tuple[str, ...] = argument(as_words, flag="A strategy")
    expiry: str = argument(as_expiry, "1")
    where: str | None = argument(as_text, None)
    results: str | None = argument(partial(as_choice, choices=["avoid"]), None)
    min_volume: int = argument(partial(as_count, least=0, most=math.inf), 0)  # contracts, in each leg
    min_open_interest: int = argument(partial(as_count, least=0, most=math.inf), 0)
    modelled: bool = argument(as_switch, False)
    vol: str | None = argument(partial(as_choice, choices=VOLS), None)
    capital: float | None = argument(as_rupees, None)
    sort: str = argument(as_text, "score")
    top: int | None = argument(as_count, None)

    def __post_init__(self) -> None:
        if not self.strategies:
            raise UsageError("Give at least one strategy, such as short-strangle or '-PE25d +PE10d'.")
