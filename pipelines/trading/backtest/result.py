"""All that is said of a backtest, and the ways to look at it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.blocks import (
    NOT_ADVICE,
    Block,
    Document,
    Note,
    Section,
    Tone,
    warning_notes,
)
from pipelines.display.plots import single_figure
from pipelines.display.result import Result
from pipelines.queries.reading import records_of
from pipelines.trading.backtest import charts, views
from pipelines.trading.backtest.by_rule import rules_sections
from pipelines.trading.backtest.grouping import groups_blocks
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.rule_words import in_words
from pipelines.trading.backtest.since_start import SinceStart, since_start_blocks
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.sweep_views import heat_map_blocks, sweep_blocks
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
    _swept: dict[str, list[Any]]  # the values of each option that was swept, in order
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
        return single_figure(self.title, charts.equity_chart(self.equity, self.summary, self.sweep))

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

    def document(self, *, in_full: bool = False, trades_shown: int = 10) -> Document:
        """The answer comes first, with the warnings that undermine it. With no trade, those say why."""
        summary = self.summary
        has_trades = summary.trades > 0
        is_of_sweep = self.sweep is not None and self.sweep.folds is None
        sections: list[Section] = [self._answer(in_full=in_full), in_words(self._rule_set, summary.delivery)]
        if has_trades:
            sections.append([charts.equity_chart(self.equity, summary, self.sweep)])

        if self.since_start:
            sections.append(since_start_blocks(self.since_start))
        if self._rule_set.has_several_rules:
            sections += rules_sections(self.rules, self.correlations)
        if self.sweep:
            sections.append(sweep_blocks(self.sweep, self.equity.trade_date))
        if self.sweep and is_of_sweep and in_full:
            sections.append(heat_map_blocks(self.sweep, self._swept))
        if self._grouped_by and self.groups is not None:
            sections.append(groups_blocks(self._grouped_by, self.groups, in_full=in_full))
        if has_trades:
            sections += [
                [charts.drawdown_chart(self.equity, summary)],
                [charts.margin_chart(self.equity)],
                [charts.spread_chart(self.trades)],
                [views.evidence_table(summary, self._judged, is_of_sweep=is_of_sweep)],
                [views.costs_table(summary)],
                [views.risk_table(summary)],
            ]
        if summary.skipped:
            sections.append([views.skipped_table(summary.skipped)])
        if has_trades:
            sections += [views.months_blocks(self.months), views.causes_blocks(self.equity)]
        sections += [
            views.trades_blocks(self.trades, self.legs, len(self.trades) if in_full else trades_shown),
            warning_notes([warning for warning in self.warnings if warning not in self._doubts]),
            [views.provenance_line(self.provenance)],
            [NOT_ADVICE],
        ]
        return Document(title=self.title, sections=sections, warnings=self.warnings, is_simulated=self.is_simulated)

    def _answer(self, *, in_full: bool) -> Section:
        if not self.summary.trades:
            return warning_notes(self._doubts)
        blocks: list[Block] = [Note(self.verdict, Tone.ANSWER), "", views.answer_table(self.summary, self._rule_set)]
        if in_full:
            blocks.append(views.worst_trade_line(self.trades, self.legs))
        if self._doubts:
            blocks += ["", *warning_notes(self._doubts)]
        return blocks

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
