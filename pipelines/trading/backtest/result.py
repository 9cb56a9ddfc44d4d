"""All that is said of a backtest, and the ways to look at it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.result import Result, labelled, spaced
from pipelines.display.tables import Block
from pipelines.queries.reading import records_of
from pipelines.trading.backtest import views
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.rule_words import in_words
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.verdict import Verdict
from pipelines.trading.backtest.verdict_words import in_sentences
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """After a sweep, all but `sweep` is of its best variant, over all the days."""

    rule: Rule
    summary: Summary
    trades: pd.DataFrame
    legs: pd.DataFrame
    equity: pd.DataFrame
    months: pd.DataFrame
    sweep: Sweep | None
    warnings: list[str]
    is_simulated: bool
    provenance: Provenance
    _judged: Verdict
    _doubts: list[str]  # those of the warnings that undermine the result

    @property
    def title(self) -> str:
        first, last = self.equity.trade_date.iloc[[0, -1]].dt.date
        legs = self.rule.legs
        if self.sweep and "delta" in self.sweep.best:
            legs += f" at {self.sweep.best['delta']} delta"
        return f"{self.rule.symbols} {legs}, {first} to {last}"

    @property
    def verdict(self) -> str:
        """Whether it shows an edge, in words."""
        return in_sentences(self._judged, self.summary, self.sweep)

    def to_dict(self) -> dict[str, Any]:
        """Gives the backtest as `--format json` prints it."""
        sweep = None
        if self.sweep:
            sweep = vars(self.sweep) | {"ranked": records_of(self.sweep.ranked)}
        document = {
            "rule": self.rule.to_dict(),
            "summary": asdict(self.summary),
            "trades": self._trades_with_legs(),
            "equity": records_of(self.equity),
            "months": records_of(self.months),
            "sweep": sweep,
            "warnings": self.warnings,
            "is_simulated": self.is_simulated,
            "provenance": asdict(self.provenance),
        }
        return {name: to_json(value) for name, value in document.items()}

    def plot(self) -> "Figure":
        """Draws the equity curve before and after costs, as a Plotly figure."""
        import plotly.graph_objects as go

        days = self.equity
        figure = go.Figure(layout={"title": self.title, "template": "plotly_white", "hovermode": "x"})
        figure.add_scatter(x=days.trade_date, y=days.equity, name="After costs", line_color="#0072b2")
        figure.add_scatter(x=days.trade_date, y=days.gross_pnl.cumsum(), name="Before", line_color="#8793a0")
        return figure.update_yaxes(title="P&L (₹)", tickformat=".0f")

    def sheets(self) -> Sheets:
        summary = vars(self.summary) | {"rule": self.rule.to_dict()} | vars(self.provenance)
        sheets = {
            "Summary": figures_sheet(summary),
            "Trades": frame_sheet(self.trades.reset_index(names="trade")),
            "Legs": frame_sheet(self.legs),
            "Equity": frame_sheet(self.equity),
            "Months": frame_sheet(self.months),
        }
        if self.sweep:
            sheets["Sweep"] = frame_sheet(self.sweep.ranked)
        return sheets

    def blocks(self, trades_shown: int = 10) -> list[Block]:
        """The answer comes first, with the warnings that undermine it. With no trade, those say why."""
        summary = self.summary
        has_trades = summary.trades > 0
        parts: list[list[Block]] = [[labelled(self.title, self.is_simulated)]]
        if has_trades:
            parts += [[self.verdict], [views.answer_table(summary, self.rule.capital)]]
        parts.append(list(self._doubts))
        parts.append([in_words(self.rule, summary)])

        if self.sweep:
            parts.append(views.sweep_blocks(self.sweep, self.equity.trade_date))
        if has_trades:
            parts.append([views.evidence_table(summary, self._judged, is_of_sweep=self.sweep is not None)])
            parts += [[views.costs_table(summary)], [views.risk_table(summary)]]
        if summary.skipped:
            parts.append([views.skipped_table(summary.skipped)])
        if has_trades:
            parts.append(views.months_blocks(self.months))
        parts.append(views.trades_blocks(self.trades, self.legs, trades_shown))
        parts.append([warning for warning in self.warnings if warning not in self._doubts])
        parts.append([views.provenance_line(self.provenance)])
        return spaced(*parts)

    def _trades_with_legs(self) -> list[dict[str, Any]]:
        trades: dict[int, dict[str, Any]] = {}
        for trade in records_of(self.trades.reset_index(names="trade")):
            trade_id = trade.pop("trade")
            trades[trade_id] = trade | {"legs": []}
        for leg in records_of(self.legs):
            trade_id = leg.pop("trade")
            trades[trade_id]["legs"].append(leg)
        return list(trades.values())
