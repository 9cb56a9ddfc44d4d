"""What holdings would be worth on a later day, with spot and vol moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

import analytics
from analytics.numerics.arrays import Floats
from pipelines.common.errors import UsageError
from pipelines.display.blocks import Block, Heading, Table
from pipelines.display.figures import number, rupees
from pipelines.market.marks import NET_GREEKS
from pipelines.queries.reading import declared, records_of
from pipelines.trading.positions.ledger.holding import Holding
from pipelines.trading.positions.marks.tables import Legs
from pipelines.trading.positions.risk.margin_ahead import margin_if
from pipelines.trading.positions.risk.scenario import Scenario
from pipelines.trading.positions.risk.shocks import shifted_vol


@dataclass(frozen=True)
class ScenarioLeg:
    """A leg as it would stand in the scenario. Its Greeks are for its whole quantity."""

    symbol: str
    label: str
    quantity: float
    spot: float
    price: float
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
    legs: list[ScenarioLeg]
    margin: float  # during that day's session, with any margin for delivery

    def blocks(self) -> list[Block]:
        rows = [
            [
                f"{leg.symbol} {leg.label}",
                number(leg.spot, ",.2f"),
                number(leg.price, ",.2f"),
                rupees(leg.change),
                number(leg.delta, "z,.0f"),
                rupees(leg.theta),
            ]
            for leg in self.legs
        ]
        outcome = (
            f"If on {self.on} spot has moved {self.spot_change:+.1%} and vol {100 * self.vol_change:+g} points, the "
            f"value changes by {rupees(self.change)}, the open P&L is {rupees(self.open_pnl)}, and the margin is "
            f"about {rupees(self.margin)}"
        )
        headers = ["Position", "Spot", "Price then", "Change", "Delta", "Theta"]
        return [Heading(outcome), Table(headers, rows, numeric=range(1, 6), is_list=True, signed=[3])]


def what_if(holdings: Sequence[Holding], scenario: Scenario, day: date) -> WhatIf:
    """A symbol that several accounts hold has a holding for each, since each is margined by itself."""
    on = scenario.on or day
    spot_change = 0.0
    if scenario.spot:
        spots = {holding.chain.symbol: holding.chain.spot for holding in holdings}
        spot_change = scenario.spot.change_from(list(spots.values()))
    vol_change = (scenario.vol_points or 0.0) / 100
    if on < day:
        raise UsageError(f"--on {on} is before {day}, the day of the prices. For an earlier day's value, use --date.")

    legs = []
    for holding in holdings:
        legs += _scenario_legs(holding, on, spot_change, vol_change)
    change = float(sum(leg.change for leg in legs))
    return WhatIf(
        on=on,
        spot_change=spot_change,
        vol_change=vol_change,
        change=change,
        open_pnl=change + sum(holding.open_pnl for holding in holdings),
        legs=legs,
        margin=margin_if(holdings, on, spot_change, vol_change),
    )


def _scenario_legs(holding: Holding, on: date, spot_change: float, vol_change: float) -> list[ScenarioLeg]:
    """Each option keeps its own implied vol, but for the shift. A forward draws in to spot as its expiry nears."""
    chain = holding.chain
    legs = holding.legs
    rate = chain.facts.rate
    strike = legs.strike.to_numpy()
    is_option = legs.strike.notna().to_numpy()
    is_call = (legs.type == "CE").to_numpy()

    time_left = _share_of_time_left(legs, days_passed=(on - chain.day).days)
    is_alive = time_left > 0
    years = legs.years.to_numpy() * time_left
    spot = chain.spot * (1 + spot_change)
    forward = spot * (legs.forward.to_numpy() / chain.spot) ** time_left
    vol = shifted_vol(legs.vol.to_numpy(), vol_change)
    modelled = analytics.greeks(forward * np.exp(-rate * years), strike, years, rate, 0.0, vol, is_call)

    # What a mark holds beyond the European model, such as the right to exercise early, fades with the time left.
    european_today = analytics.european_price(legs.forward, strike, legs.years, rate, rate, legs.vol, is_call)
    beyond_model = legs.fair_price - european_today
    intrinsic = np.maximum(np.where(is_call, spot - strike, strike - spot), 0)
    option_price = np.where(is_alive, modelled.price + time_left * beyond_model, intrinsic)
    price = np.where(is_option, option_price, forward)

    table = legs.assign(symbol=chain.symbol, spot=spot, price=price, change=legs.quantity * (price - legs.fair_price))
    for name in NET_GREEKS:
        per_share = np.where(is_option, getattr(modelled, name), legs[name])
        table[name] = np.where(is_alive, per_share, 0.0) * legs.quantity
    return [ScenarioLeg(**row) for row in records_of(declared(ScenarioLeg, table))]


def _share_of_time_left(legs: Legs, days_passed: int) -> Floats:
    """It is 0 for a contract that has expired by then, and always 1 for shares."""
    share_left = 1 - days_passed / legs.calendar_days.astype(float)
    return np.asarray(share_left.clip(lower=0).fillna(1.0), np.float64)
