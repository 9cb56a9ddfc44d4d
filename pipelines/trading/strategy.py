"""All that is said of one position, and the ways to look at it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from pipelines.display.tables import Block, as_html, as_text
from pipelines.plain import plain
from pipelines.trading import views
from pipelines.trading.payoff import Payoff, payoff_figure
from pipelines.trading.results import (
    Assumptions,
    NetGreeks,
    OpeningCosts,
    PositionOdds,
    PricedLeg,
    Roll,
    Sizing,
    Stress,
    ValueAtRisk,
)

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, repr=False)
class Strategy:
    symbol: str
    trade_date: date
    recommendation: str | None
    spot: float
    horizon: date  # the first expiry among the legs
    calendar_days: int
    assumptions: Assumptions
    legs: list[PricedLeg]
    net_debit: float  # negative for a credit
    odds: PositionOdds
    greeks: NetGreeks
    value_at_risk: ValueAtRisk
    stress: Stress
    costs: OpeningCosts
    warnings: list[str]
    sizing: Sizing | None  # This and the roll are for a covered call.
    roll: Roll | None
    is_simulated: bool
    payoff: Payoff = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it. JSON has no infinity, so a gain or loss without bound is None."""
        left_out = {"payoff", *(name for name in ("sizing", "roll") if getattr(self, name) is None)}
        return {name: plain(value) for name, value in asdict(self).items() if name not in left_out}

    def plot(self) -> "Figure":
        """The profit at the horizon against spot, as a Plotly figure."""
        return payoff_figure(
            self.payoff, self.odds.break_evens, f"{self.symbol}: profit at {self.horizon}, before costs"
        )

    def blocks(self) -> list[Block]:
        title = f"{self.symbol} on {self.trade_date}{' (simulated market)' * self.is_simulated}"
        parts: list[list[Block]] = [
            [title, views.spot_and_signal(self.spot, self.recommendation)],
            [views.legs_table(self.legs)],
            [views.odds_table(self.horizon, self.calendar_days, self.net_debit, self.odds, self.assumptions)],
            [views.risk_table(self.greeks, self.value_at_risk)],
            [views.costs_table(self.costs)],
            views.stress_table(self.stress),
        ]
        if self.sizing and self.roll:
            parts += [[views.sizing_table(self.sizing)], [views.roll_table(self.roll)]]
        parts.append(["These are a model's figures from closing prices, and not advice."])
        return [block for part in parts for block in ("", *part)][1:]

    def __repr__(self) -> str:
        return as_text([*self.blocks(), *self.warnings]).rstrip()

    def _repr_html_(self) -> str:
        return as_html([*self.blocks(), *self.warnings])
