"""All that is said of a backtest, and the ways to look at it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.result import Result, spaced
from pipelines.display.tables import Block
from pipelines.queries.reading import records_of
from pipelines.trading.backtest import views
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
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

    @property
    def title(self) -> str:
        first, last = self.equity.trade_date.iloc[[0, -1]].dt.date
        delta = f" at {self.sweep.best['delta']} delta" if self.sweep and "delta" in self.sweep.best else ""
        return f"{self.rule.symbols} {self.rule.legs}{delta}, {first} to {last}"

    @property
    def verdict(self) -> str:
        """Whether it shows an edge, in words."""
        return views.sweep_verdict(self.sweep, self.summary) if self.sweep else views.verdict(self.summary)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        trades: list[dict[str, Any]] = [trade | {"legs": []} for trade in records_of(self.trades)]
        for leg in records_of(self.legs):
            trades[leg.pop("trade")]["legs"].append(leg)
        document = {
            "rule": self.rule.to_dict(),
            "summary": asdict(self.summary),
            "trades": trades,
            "equity": records_of(self.equity),
            "months": records_of(self.months),
            "sweep": self.sweep and vars(self.sweep) | {"ranked": records_of(self.sweep.ranked)},
            "warnings": self.warnings,
            "is_simulated": self.is_simulated,
            "provenance": asdict(self.provenance),
        }
        return {name: to_json(value) for name, value in document.items()}

    def plot(self) -> "Figure":
        """The equity curve before and after costs, as a Plotly figure."""
        import plotly.graph_objects as go

        days = self.equity
        figure = go.Figure(layout={"title": self.title, "template": "plotly_white", "hovermode": "x"})
        figure.add_scatter(x=days.trade_date, y=days.equity, name="After costs", line_color="#0072b2")
        figure.add_scatter(x=days.trade_date, y=days.gross_pnl.cumsum(), name="Before", line_color="#8793a0")
        return figure.update_yaxes(title="P&L (₹)", tickformat=".0f")

    def sheets(self) -> Sheets:
        return {
            "Summary": figures_sheet(vars(self.summary) | {"rule": self.rule.to_dict()} | vars(self.provenance)),
            "Trades": frame_sheet(self.trades.reset_index(names="trade")),
            **{name.title(): frame_sheet(getattr(self, name)) for name in ("legs", "equity", "months")},
            **({"Sweep": frame_sheet(self.sweep.ranked)} if self.sweep else {}),
        }

    def blocks(self, trades_shown: int = 10) -> list[Block]:
        return spaced(
            [self.title + " (simulated market)" * self.is_simulated, views.in_words(self.rule, self.summary)],
            [*views.sweep_blocks(self.sweep), self.verdict] if self.sweep else [],
            [views.summary_table(self.summary)] if self.summary.trades else [],
            [self.verdict] if self.summary.trades and not self.sweep else [],
            [views.skipped_table(self.summary.skipped)] if self.summary.skipped else [],
            views.months_blocks(self.months) if self.summary.trades else [],
            views.trades_blocks(self.trades, self.legs, trades_shown),
            [views.provenance_line(self.provenance)],
        )
