"""What holdings would be worth on a later day, with spot and vol moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

import analytics
from pipelines.common.errors import UsageError
from pipelines.display.figures import number, rupees
from pipelines.display.tables import Block, Table
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.reading import records_of
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.shocks import shifted_vol


@dataclass(frozen=True)
class SupposedLeg:
    symbol: str
    label: str
    quantity: float
    spot: float
    price: float  # then
    change: float  # in rupees, from the close
    delta: float
    gamma: float
    theta: float
    vega: float


@dataclass(frozen=True)
class WhatIf:
    on: date
    spot_change: float
    vol_change: float
    change: float  # in value, from the close
    open_pnl: float  # from the prices paid
    legs: list[SupposedLeg]

    def blocks(self) -> list[Block]:
        rows = [
            [
                f"{leg.symbol} {leg.label}",
                *(number(each, ",.2f") for each in (leg.spot, leg.price)),
                rupees(leg.change),
                number(leg.delta, "z,.0f"),
                rupees(leg.theta),
            ]
            for leg in self.legs
        ]
        return [
            f"If on {self.on} spot has moved {self.spot_change:+.1%} and vol {100 * self.vol_change:+g} points, the "
            f"value changes by {rupees(self.change)}, and the open P&L is {rupees(self.open_pnl)}",
            Table(["Position", "Spot", "Price then", "Change", "Delta", "Theta"], rows, range(1, 6)),
        ]


def what_if(holdings: Sequence[Holding], supposed: Scenario, day: date) -> WhatIf:
    on = supposed.on or day
    spot = supposed.spot.change_from([holding.chain.spot for holding in holdings]) if supposed.spot else 0.0
    vol = (supposed.vol_points or 0.0) / 100
    if on < day:
        raise UsageError(f"--on {on} is before {day}, the day of the prices. For an earlier day's value, use --date.")
    legs = [SupposedLeg(**leg) for holding in holdings for leg in records_of(_supposed(holding, on, spot, vol))]
    change = float(sum(leg.change for leg in legs))
    return WhatIf(on, spot, vol, change, change + sum(holding.open_pnl for holding in holdings), legs)


def _supposed(holding: Holding, on: date, spot_change: float, vol_change: float) -> pd.DataFrame:
    """Each option keeps its own implied vol, but for the shift. A forward draws in to spot as its expiry nears."""
    chain, legs = holding.chain, holding.legs
    # The share of each contract's time that is then left. Shares never expire.
    left = (1 - (on - chain.day).days / legs.calendar_days.astype(float)).clip(lower=0).fillna(1.0).to_numpy()
    spot, rate, years = chain.spot * (1 + spot_change), chain.facts.rate, legs.years.to_numpy() * left
    forward, is_call = spot * (legs.forward.to_numpy() / chain.spot) ** left, (legs.type == "CE").to_numpy()
    strike, is_option = legs.strike.to_numpy(), legs.strike.notna().to_numpy()
    vol = shifted_vol(legs.vol.to_numpy(), vol_change)
    then = analytics.greeks(forward * np.exp(-rate * years), strike, years, rate, 0.0, vol, is_call)
    # What a mark holds beyond the European model, such as the right to exercise early, fades with the time left.
    beyond = legs.fair_price - analytics.european_price(legs.forward, strike, legs.years, rate, rate, legs.vol, is_call)
    intrinsic = np.maximum(np.where(is_call, 1, -1) * (spot - strike), 0)
    price = np.where(is_option, np.where(left > 0, then.price + left * beyond, intrinsic), forward)
    greeks = {
        name: np.where(left > 0, np.where(is_option, getattr(then, name), legs[name]), 0.0) * legs.quantity
        for name in NET_GREEKS
    }
    return legs[["label", "quantity"]].assign(
        symbol=chain.symbol, spot=spot, price=price, change=legs.quantity * (price - legs.fair_price), **greeks
    )
