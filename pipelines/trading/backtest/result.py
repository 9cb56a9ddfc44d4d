"""All that is said of a backtest, and the ways to look at it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.result import Result, labelled, spaced
from pipelines.display.tables import Block
from pipelines.queries.reading import records_of
from pipelines.trading.backtest import views
from pipelines.trading.backtest.by_rule import rules_blocks
from pipelines.trading.backtest.grouping import groups_blocks
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.rule_words import in_words
from pipelines.trading.backtest.since_start import SinceStart, since_start_blocks
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.sweep_views import sweep_blocks
from pipelines.trading.backtest.verdict import Verdict
from pipelines.trading.backtest.verdict_words import in_sentences
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Result):
    """After a sweep, all but `sweep` is of its best variant over all the days, or with folds of the later periods."""

    rule: Rule  # Of several rules, it has only their symbols, their days and the account's money.
    summary: Summary
    trades: pd.DataFrame
    legs: pd.DataFrame
    equity: pd.DataFrame
    months: pd.DataFrame
    sweep: Sweep | None
    warnings: list[str]
    is_simulated: bool
    provenance: Provenance
    rules: pd.DataFrame  # a row for each, with its own figures
    correlations: pd.DataFrame  # of their daily net P&L
    groups: pd.DataFrame | None  # of the trades, if they were grouped `by` a fact
    since_start: SinceStart | None  # if a file of rules gives its `start`
    _rule_set: RuleSet
    _grouped_by: str | None
    _judged: Verdict
    _doubts: list[str]  # those of the warnings that undermine the result

    @property
    def title(self) -> str:
        first, last = self.equity.trade_date.iloc[[0, -1]].dt.date
        legs = self.rule.legs
        if self._rule_set.takes_turns:
            legs = "a sweep walked forward" if self.sweep and "legs" in self.sweep.best else f"{legs}, walked forward"
        elif self.sweep and "delta" in self.sweep.best:
            legs += f" at {self.sweep.best['delta']} delta"
        return f"{self.rule.symbols} {legs}, {first} to {last}"

    @property
    def verdict(self) -> str:
        """Whether it shows an edge, in words."""
        return in_sentences(self._judged, self.summary, self.sweep)

    @property
    def _in_words(self) -> list[str]:
        return in_words(self._rule_set, self.summary.delivery)

    def to_dict(self) -> dict[str, Any]:
        """Gives the backtest as `--format json` prints it."""
        sweep = None
        if self.sweep:
            sweep = vars(self.sweep) | {"ranked": records_of(self.sweep.ranked), "folds": _records(self.sweep.folds)}
        rules = records_of(self.rules)
        for figures, member, correlations in zip(
            rules, self._rule_set.members, self.correlations.to_numpy(), strict=True
        ):
            figures["correlations"] = correlations.tolist()  # with each rule, in their order
            figures["rule"] = member.rule.to_dict()
        document = {
            "rule": self._rule_set.to_dict(),
            "summary": asdict(self.summary),
            "trades": self._trades_with_legs(),
            "equity": records_of(self.equity),
            "months": records_of(self.months),
            "sweep": sweep,
            "warnings": self.warnings,
            "is_simulated": self.is_simulated,
            "provenance": asdict(self.provenance),
            "rules": rules,
            "groups": _records(self.groups),
            "since_start": self.since_start and asdict(self.since_start),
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
        summary = vars(self.summary) | {"rule": self._rule_set.to_dict()} | vars(self.provenance)
        if self.since_start:
            summary["since_start"] = self.since_start
        sheets = {
            "Summary": figures_sheet(summary),
            "Trades": frame_sheet(self.trades.reset_index(names="trade")),
            "Legs": frame_sheet(self.legs),
            "Equity": frame_sheet(self.equity),
            "Months": frame_sheet(self.months),
        }
        if self.sweep:
            sheets["Sweep"] = frame_sheet(self.sweep.ranked)
        if self.sweep and self.sweep.folds is not None:
            sheets["Folds"] = frame_sheet(self.sweep.folds)
        if self._rule_set.has_several_rules:
            correlations = self.correlations.add_prefix("correlation with ").reset_index(drop=True)
            sheets["Rules"] = frame_sheet(self.rules.join(correlations))
        if self.groups is not None:
            sheets["Groups"] = frame_sheet(self.groups)
        return sheets

    def blocks(self, trades_shown: int = 10) -> list[Block]:
        """The answer comes first, with the warnings that undermine it. With no trade, those say why."""
        summary = self.summary
        has_trades = summary.trades > 0
        parts: list[list[Block]] = [[labelled(self.title, self.is_simulated)]]
        if has_trades:
            parts += [[self.verdict], [views.answer_table(summary, self._rule_set)]]
        parts.append(list(self._doubts))
        parts.append(list(self._in_words))

        if self.since_start:
            parts.append(since_start_blocks(self.since_start))
        if self._rule_set.has_several_rules:
            parts += rules_blocks(self.rules, self.correlations)
        if self.sweep:
            parts.append(sweep_blocks(self.sweep, self.equity.trade_date))
        if self._grouped_by and self.groups is not None:
            parts.append(groups_blocks(self._grouped_by, self.groups))
        if has_trades:
            is_of_sweep = self.sweep is not None and self.sweep.folds is None
            parts.append([views.evidence_table(summary, self._judged, is_of_sweep=is_of_sweep)])
            parts += [[views.costs_table(summary)], [views.risk_table(summary)]]
        if summary.skipped:
            parts.append([views.skipped_table(summary.skipped)])
        if has_trades:
            parts += [views.months_blocks(self.months), views.causes_blocks(self.equity)]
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


def _records(table: pd.DataFrame | None) -> list[dict[str, Any]] | None:
    return None if table is None else records_of(table)
