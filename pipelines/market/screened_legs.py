"""The legs of the two screened trades, for the screens and for whatever draws them."""

from typing import Any

from analytics import Leg
from pipelines.market.dividends import with_carry_forgone


def calendar_legs(option_type: str, front: Any, back: Any) -> list[Leg]:
    """`front` and `back` have price, strike, years, vol and forward, as numbers or as columns."""
    return [
        Leg("call" if option_type == "CE" else "put", quantity, leg.price, leg.strike, leg.years, leg.vol, leg.forward)
        for quantity, leg in ((-1, front), (1, back))
    ]


def covered_call_legs(call: Any) -> list[Leg]:
    """`call` has price, strike, its expiry's terms and the dividends due, as numbers or as columns."""
    return [Leg("shares", 1, with_carry_forgone(call.spot, call)), Leg("call", -1, call.price, call.strike, call.years)]
