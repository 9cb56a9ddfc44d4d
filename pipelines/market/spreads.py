"""The legs of the two screened trades, for the screens and for whatever draws them."""

from typing import Any

from analytics import Leg


def calendar_legs(option_type: str, front: Any, back: Any) -> list[Leg]:
    """`front` and `back` have price, strike, years, vol and forward, as numbers or as columns."""
    return [
        Leg("call" if option_type == "CE" else "put", quantity, leg.price, leg.strike, leg.years, leg.vol, leg.forward)
        for quantity, leg in ((-1, front), (1, back))
    ]


def covered_call_legs(call: Any) -> list[Leg]:
    """`call` has spot, price, strike and years, as numbers or as columns."""
    return [Leg("shares", 1, call.spot), Leg("call", -1, call.price, call.strike, call.years)]
