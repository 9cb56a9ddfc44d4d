"""All that is said of a book, and the ways to look at it."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from pipelines.common.to_json import to_json
from pipelines.display.figures import number, rupees
from pipelines.display.result import Result, spaced
from pipelines.display.tables import Block, Table
from pipelines.trading import views
from pipelines.trading.book.figures import BookGreeks, BookPosition, BookRisk, DayPnl, SymbolRisk, Unvalued
from pipelines.trading.figures import Margin, Stress
from pipelines.trading.marks.legs import DOUBTFUL_SOURCES, label_of

_CAUSES = {
    "delta": "price moves (delta)",
    "gamma": "their size (gamma)",
    "theta": "time (theta)",
    "vega": "implied vol (vega)",
    "rest": "the rest",
    "new_trades": "new trades",
}


@dataclass(frozen=True, repr=False)
class Portfolio(Result):
    trade_date: date
    previous_date: date | None  # the loaded day before
    is_complete: bool  # or else every total leaves out the lines in `unvalued`
    open_pnl: float
    realized_pnl: float  # of what was closed or has expired, before charges
    day_pnl: DayPnl
    greeks: BookGreeks
    margin: Margin
    value_at_risk: BookRisk
    stress: Stress  # from today's close
    symbols: list[SymbolRisk]
    positions: list[BookPosition]
    unvalued: list[Unvalued]
    notices: list[str]  # those of the warnings that may call for a trade: delivery, results, a breached strike, a ban
    warnings: list[str]
    is_simulated: bool

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        return {name: to_json(value) for name, value in asdict(self).items()}

    def blocks(self) -> list[Block]:
        title = f"Portfolio on {self.trade_date}{' (simulated market)' * self.is_simulated}"
        missing: list[Block] = [f"Line {each.line}: {each.reason}." for each in self.unvalued]
        if missing:
            missing.insert(0, f"INCOMPLETE: every total leaves out {len(missing):,} line(s).")
        shown = [position for position in self.positions if position.status != "closed"]
        parts: list[list[Block]] = [[title], missing, [_positions_table(shown)] if shown else [], [self._pnl_table()]]
        if self.symbols:
            parts += [
                [_symbols_table(self.symbols)],
                [self._risk_table()],
                [views.margin_table(self.margin)],
                views.stress_table(self.stress, "Change in value if every spot moves, and every vol by some points"),
            ]
        return spaced(*parts)

    def _pnl_table(self) -> Table:
        day = self.day_pnl
        causes = {f"  {words}": rupees(pnl) for cause, words in _CAUSES.items() if (pnl := getattr(day, cause))}
        lines = {
            "Open": rupees(self.open_pnl),
            "Closed or expired": rupees(self.realized_pnl) if self.realized_pnl else None,
            f"Since {self.previous_date or 'the day before'}": rupees(day.total) if day.is_complete or causes else None,
        }
        return views.figures("P&L before charges" + " (incomplete)" * (not self.is_complete), lines | causes)

    def _risk_table(self) -> Table:
        greeks, risk = self.greeks, self.value_at_risk
        return views.figures(
            "The whole book",
            {
                "Delta in NIFTY, weighted by beta": number(greeks.nifty_delta, "z,.1f"),
                "Gamma in NIFTY, per point": number(greeks.nifty_gamma, "z,.4f"),
                "P&L from delta if NIFTY rises 1%": rupees(greeks.pnl_per_nifty_percent),
                "Theta, per day": rupees(greeks.theta),
                "Vega, per vol point": rupees(greeks.vega),
                f"One-day VaR, {100 * risk.confidence:g}%": rupees(risk.one_day_var),
                "  if every symbol went wrong at once": rupees(risk.undiversified_var) if self.symbols[1:] else None,
                "  with the cost of closing it all": rupees(risk.liquidity_adjusted_var),
                "Shortfall beyond the VaR": rupees(risk.one_day_es),
                "Days of history behind them": str(risk.days_of_history),
            },
        )


def _positions_table(positions: list[BookPosition]) -> Table:
    rows = [
        [
            f"{each.symbol} {label_of(each.type, each.expiry, each.strike or 0)}",
            number(each.quantity, "+,.0f"),
            number(each.price, ",.2f"),
            number(each.fair_price, ",.2f") + ("*" if each.fair_price_source in DOUBTFUL_SOURCES else " "),
            rupees(each.open_pnl) if each.status == "open" else "expired",
            rupees(each.day_pnl.total if each.day_pnl.is_complete else None),
            rupees(each.var_contribution if each.status == "open" else None),
        ]
        for each in positions
    ]
    is_modelled = any(row[3].endswith("*") for row in rows)
    headers = ["Position" + " (* a model's price)" * is_modelled, "Shares", "Paid", "Now ", "Open P&L", "Day", "Of VaR"]
    return Table(headers, rows, numeric=range(1, 7), gap=1)


def _symbols_table(symbols: list[SymbolRisk]) -> Table:
    rows = [
        [
            each.symbol,
            number(each.beta, ".2f"),
            number(each.delta, "z,.0f"),
            number(each.gamma, "z,.3f"),
            *map(rupees, (each.theta, each.vega, each.margin.total, each.one_day_var)),
        ]
        for each in symbols
    ]
    return Table(["Symbol", "Beta", "Delta", "Gamma", "Theta", "Vega", "Margin", "VaR alone"], rows, range(1, 8))
