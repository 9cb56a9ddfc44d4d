"""All that is said of a portfolio, and the ways to look at it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from pipelines.common.to_json import to_json
from pipelines.display.blocks import NOT_ADVICE, Block, Document, Figures, Section, figures, warning_notes
from pipelines.display.figures import counted, rupees
from pipelines.display.result import Result
from pipelines.market.trader_lines import Unvalued
from pipelines.trading.portfolio.figures import (
    Alternative,
    DayPnl,
    PnlOnDay,
    PortfolioGreeks,
    PortfolioPosition,
    PortfolioRisk,
    PositionStatus,
    SymbolRisk,
)
from pipelines.trading.portfolio.views import (
    alternatives_blocks,
    closed_blocks,
    daily_pnl_blocks,
    pnl_table,
    positions_table,
    risk_table,
    stress_chart,
    symbols_table,
)
from pipelines.trading.positions.risk.margin_ahead import MarginOnDay, margin_ahead_blocks
from pipelines.trading.positions.risk.what_if import WhatIf
from pipelines.trading.results import views
from pipelines.trading.results.figures import Margin, Stress
from pipelines.trading.results.files import FileReport, file_blocks, files_sheet
from pipelines.trading.results.sheets import Sheets, figures_sheet, rows_sheet, stress_sheet

_NOT_IN_TOTALS = (
    "stress",
    "symbols",
    "positions",
    "files",
    "unvalued",
    "notices",
    "legs",
    "alternatives",
    "margin_ahead",
    "daily_pnl",
)


@dataclass(frozen=True, repr=False)
class Portfolio(Result):
    trade_date: date
    previous_date: date | None  # the loaded day before
    is_complete: bool  # or else the totals leave out `unvalued`, or differ from what one of the `files` prints
    open_pnl: float
    realized_pnl: float  # of what was closed or has expired, before charges
    day_pnl: DayPnl
    greeks: PortfolioGreeks
    margin: Margin
    value_at_risk: PortfolioRisk
    stress: Stress  # from today's close
    symbols: list[SymbolRisk]
    positions: list[PortfolioPosition]
    unvalued: list[Unvalued]
    notices: list[str]  # those of the warnings that may call for a trade: delivery, results, a breached strike, a ban
    warnings: list[str]
    is_simulated: bool
    what_if: WhatIf | None = None
    alternatives: list[Alternative] = field(default_factory=list)
    files: list[FileReport] = field(default_factory=list)
    margin_ahead: list[MarginOnDay] = field(default_factory=list)
    daily_pnl: list[PnlOnDay] = field(default_factory=list)  # if a period was asked for

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        return {name: to_json(value) for name, value in asdict(self).items()}

    def sheets(self) -> Sheets:
        return {
            "Totals": figures_sheet(self, but=_NOT_IN_TOTALS),
            "Open": rows_sheet(self._open_positions),
            "Symbols": rows_sheet(self.symbols),
            "Stress": stress_sheet(self.stress),
            "What if": rows_sheet(self.what_if.legs if self.what_if else []),
            "Tries": rows_sheet(self.alternatives),
            "Closed": rows_sheet(self._past_positions),
            "Files": files_sheet([file for file in self.files if file.checks]),
            "Left out": rows_sheet(self.unvalued),
            "Margin ahead": rows_sheet(self.margin_ahead),
            "Days": rows_sheet(self.daily_pnl),
        }

    def document(self, *, in_full: bool = False) -> Document:
        incomplete = warning_notes(views.incomplete_warnings(self.unvalued, self.files))
        what_if = self.what_if.blocks() if self.what_if else []
        # What was asked for stands first on a page, and last on a terminal, where it is next to the prompt.
        asked_for = [what_if, alternatives_blocks(self.alternatives)]
        sections: list[Section] = [*asked_for] if in_full else [incomplete]
        sections.append(daily_pnl_blocks(self.daily_pnl))
        if self._open_positions:
            sections.append([positions_table(self._open_positions)])
        sections.append(self._pnl_blocks())
        if in_full:
            sections.append(closed_blocks(self.positions, self.realized_pnl))
        if self.symbols:
            sections += [
                [symbols_table(self.symbols)],
                [risk_table(self.greeks, self.value_at_risk, has_several_symbols=len(self.symbols) > 1)],
                [views.margin_table(self.margin)],
                margin_ahead_blocks(self.margin_ahead),
                views.stress_table(self.stress, "Change in value if every spot moves, and every vol by some points"),
                [stress_chart(self.stress)],
            ]
        if not in_full:
            sections += asked_for
        return Document(
            title=f"Portfolio on {self.trade_date}",
            opening=[self._headline(), *incomplete] if in_full else [],
            sections=[*sections, file_blocks(self.files), [NOT_ADVICE]],
            warnings=self.warnings,
            is_simulated=self.is_simulated,
        )

    def _headline(self) -> Figures:
        day_pnl = rupees(self.day_pnl.total) if self.day_pnl.is_complete else "not known for every position"
        lines: dict[str, str | None] = {"Open P&L, before charges": rupees(self.open_pnl)}
        if self._past_positions or self.realized_pnl:
            lines["Closed or expired, before charges"] = rupees(self.realized_pnl)
        lines[f"P&L since {self.previous_date or 'the day before'}"] = day_pnl
        if self.symbols:
            lines["Margin, estimated"] = rupees(self.margin.total)
            lines[f"One-day VaR, {100 * self.value_at_risk.confidence:g}%"] = rupees(self.value_at_risk.one_day_var)
        return figures("In brief", lines, is_answer=True)

    @property
    def _open_positions(self) -> list[PortfolioPosition]:
        return [position for position in self.positions if position.status == PositionStatus.OPEN]

    @property
    def _past_positions(self) -> list[PortfolioPosition]:
        return [position for position in self.positions if position.status != PositionStatus.OPEN]

    def _pnl_blocks(self) -> list[Block]:
        table = pnl_table(self.open_pnl, self.day_pnl, self.previous_date, is_complete=self.is_complete)
        past_count = len(self._past_positions)
        if not (past_count or self.realized_pnl):
            return [table]
        realized = f"What is closed or has expired made {rupees(self.realized_pnl)} before charges"
        if past_count:
            realized += f", with {counted(past_count, 'contract')} no longer held"
        return [table, f"{realized}. `nsevol pnl` has the details."]
