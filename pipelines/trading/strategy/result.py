"""All that is said of one position, and the ways to look at it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from pipelines.common.to_json import to_json
from pipelines.display.blocks import NOT_ADVICE, Document, Section
from pipelines.display.charts import Chart
from pipelines.display.plots import single_figure
from pipelines.display.result import Result
from pipelines.trading.positions.risk.margin_ahead import MarginOnDay, margin_ahead_blocks
from pipelines.trading.positions.risk.what_if import WhatIf
from pipelines.trading.results.figures import Charges, Margin, OpeningCosts, Stress
from pipelines.trading.results.sheets import Sheets, figures_sheet, rows_sheet, stress_sheet
from pipelines.trading.results.views import margin_table, stress_table
from pipelines.trading.strategy import views
from pipelines.trading.strategy.figures import (
    Assumptions,
    Level,
    NetGreeks,
    PositionOdds,
    PricedLeg,
    Roll,
    Sizing,
    ValueAtRisk,
)
from pipelines.trading.strategy.payoff import Payoff, payoff_chart

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, repr=False)
class Strategy(Result):
    symbol: str
    trade_date: date
    recommendation: str | None
    spot: float
    horizon: date  # the first expiry among the legs
    calendar_days: int
    assumptions: Assumptions
    legs: list[PricedLeg]
    net_debit: float  # negative for a credit
    open_pnl: float  # from prices that were given to the fair ones
    odds: PositionOdds
    levels: list[Level]
    greeks: NetGreeks
    value_at_risk: ValueAtRisk
    stress: Stress  # from the prices paid
    margin: Margin
    return_on_margin: float | None  # the maximum gain over margin and net debit; None if it has no bound
    charges: Charges  # to open it
    costs: OpeningCosts
    warnings: list[str]
    sizing: Sizing | None  # This and the roll are for a covered call.
    roll: Roll | None
    is_simulated: bool
    payoff: Payoff = field(compare=False)
    what_if: WhatIf | None = None
    margin_ahead: list[MarginOnDay] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it. JSON has no infinity, so a gain or loss without bound is None."""
        parts = asdict(self)
        del parts["payoff"]
        for name in ("sizing", "roll", "what_if"):
            if parts[name] is None:
                del parts[name]
        return {name: to_json(value) for name, value in parts.items()}

    def plot(self) -> "Figure":
        """The profit at the horizon against spot, as a Plotly figure."""
        title = f"{self.symbol}: profit at {self.horizon}, before costs"
        return single_figure(title, self._chart())

    def sheets(self) -> Sheets:
        return {
            "Summary": figures_sheet(self, but=("legs", "levels", "stress", "payoff", "periods", "margin_ahead")),
            "Legs": rows_sheet(self.legs),
            "Levels": rows_sheet(self.levels),
            "Stress": stress_sheet(self.stress),
            "What if": rows_sheet(self.what_if.legs if self.what_if else []),
            "Rolled periods": rows_sheet(self.roll.periods if self.roll else []),
            "Margin ahead": rows_sheet(self.margin_ahead),
        }

    def document(self, *, in_full: bool = False) -> Document:
        # It stands early on a page, and last on a terminal, where it is next to the prompt.
        what_if = self.what_if.blocks() if self.what_if else []
        sections: list[Section] = [
            [views.legs_table(self.legs), *views.open_pnl_line(self.legs, self.open_pnl)],
            what_if if in_full else [],
            [self._chart()],
            [views.odds_table(self.horizon, self.calendar_days, self.net_debit, self.odds, self.assumptions)],
            [views.levels_table(self.levels)] if self.levels else [],
            [views.risk_table(self.greeks, self.value_at_risk)],
            [margin_table(self.margin, self.return_on_margin)],
            margin_ahead_blocks(self.margin_ahead),
            [views.costs_table(self.charges, self.costs)],
            stress_table(self.stress, "P&L now if spot moves, and vol by some points"),
            [] if in_full else what_if,
        ]
        if self.sizing and self.roll:
            sections += [[views.sizing_table(self.sizing)], [views.roll_table(self.roll)]]
        return Document(
            title=f"{self.symbol} on {self.trade_date}",
            opening=[views.spot_and_signal(self.spot, self.recommendation)],
            sections=[*sections, [NOT_ADVICE]],
            warnings=self.warnings,
            is_simulated=self.is_simulated,
        )

    def _chart(self) -> Chart:
        title = f"{self.symbol} payoff, today and at {self.horizon}, before costs and with interest"
        is_straight = all(leg.expiry == self.horizon for leg in self.legs if leg.strike)
        return payoff_chart(self.payoff, self.odds.break_evens, title, is_straight=is_straight)
