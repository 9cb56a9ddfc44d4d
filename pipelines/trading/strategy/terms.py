"""A position in the terms that `analytics.strategy_odds` takes.

A scan judges hundreds of positions, over which pandas would take ten times as long. So these are plain numbers and
arrays.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics import Leg
from analytics.numerics.arrays import Floats
from pipelines.market.dividends import with_carry_forgone
from pipelines.trading.positions.marks.legs import KINDS
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.strategy.position import Position


class LegColumns(NamedTuple):
    """These are as in LegRow."""

    type: NDArray[np.str_]
    quantity: Floats
    price: Floats
    fair_price: Floats
    strike: Floats
    years: Floats
    vol: Floats
    forward: Floats


class Horizon(NamedTuple):
    """The position's first expiry. These are as in ExpiryRow."""

    spot: float
    rate: float
    years: float
    forward: float
    dividends: float


class PricingTerms(NamedTuple):
    """The arguments that follow the legs in `strategy_odds` and `strategy_pnl`, in their order."""

    spot: float
    rate: float
    dividend_yield: float
    vol: float  # implied, to the horizon


def leg_columns(legs: Legs) -> LegColumns:
    return LegColumns(**{name: legs[name].to_numpy() for name in LegColumns._fields})


def horizon_of(position: Position, legs: LegColumns) -> Horizon:
    """Where only futures expire at the horizon, their price is the forward, and not the options' parity."""
    expiry = position.horizon
    years = float(expiry.years)
    is_expiring = legs.years == years
    if is_expiring.any() and (legs.type[is_expiring] == "FUT").all():
        forward = legs.fair_price[is_expiring][0]
    else:
        forward = expiry.forward
    return Horizon(
        spot=float(expiry.spot),
        rate=float(expiry.rate),
        years=years,
        forward=float(forward),
        dividends=float(expiry.dividends),
    )


def pricing_terms(horizon: Horizon, vol: float) -> PricingTerms:
    """The dividend yield is the one that carries spot to the horizon's forward."""
    carry = math.log(horizon.forward / horizon.spot) / horizon.years
    return PricingTerms(spot=horizon.spot, rate=horizon.rate, dividend_yield=horizon.rate - carry, vol=vol)


def analytics_legs(legs: LegColumns, horizon: Horizon) -> list[Leg]:
    prices = np.where(legs.type == "EQ", with_carry_forgone(legs.price, horizon), legs.price)

    # A later future keeps today's distance from the first, which ends at spot.
    is_future = legs.type == "FUT"
    expiring_futures = legs.fair_price[is_future & (legs.years == horizon.years)]
    first_future = expiring_futures[0] if len(expiring_futures) else horizon.forward
    forwards = np.where(is_future, legs.forward + horizon.forward - first_future, legs.forward)

    return [
        Leg(
            kind=KINDS[legs.type[index]],
            quantity=legs.quantity[index],
            price=prices[index],
            strike=legs.strike[index],
            years=legs.years[index],
            vol=legs.vol[index],
            forward=forwards[index],
        )
        for index in range(len(legs.type))
    ]
