"""All that is said of a book, and the ways to look at it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from pipelines.common.to_json import to_json
from pipelines.display.figures import NOTHING, number, rupees
from pipelines.display.result import Result, spaced
from pipelines.display.tables import Block, Table
from pipelines.market.trader_lines import Unvalued
from pipelines.trading.portfolio.figures import Alternative, BookGreeks, BookPosition, BookRisk, DayPnl, SymbolRisk
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, label_of
from pipelines.trading.positions.risk.what_if import WhatIf
from pipelines.trading.results import views
from pipelines.trading.results.figures import Margin, Stress
from pipelines.trading.results.sheets import Sheets, figures_sheet, rows_sheet, stress_sheet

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
    what_if: WhatIf | None = None
    alternatives: list[Alternative] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """As `--format json` prints it."""
        return {name: to_json(value) for name, value in asdict(self).items()}

    def sheets(self) -> Sheets:
        is_open = {True: list[BookPosition](), False: []}
        for position in self.positions:
            is_open[position.status == "open"].append(position)
        return {
            "Totals": figures_sheet(
                self, but=("stress", "symbols", "positions", "unvalued", "notices", "legs", "alternatives")
            ),
            "Open": rows_sheet(is_open[True]),
            "Symbols": rows_sheet(self.symbols),
            "Stress": stress_sheet(self.stress),
            "What if": rows_sheet(self.what_if.legs if self.what_if else []),
            "Tries": rows_sheet(self.alternatives),
            "Closed": rows_sheet(is_open[False]),
            "Left out": rows_sheet(self.unvalued),
        }

    def blocks(self) -> list[Block]:
        title = f"Portfolio on {self.trade_date}{' (simulated market)' * self.is_simulated}"
        missing = views.unvalued_blocks(self.unvalued)
        shown = [position for position in self.positions if position.status == "open"]
        parts: list[list[Block]] = [[title], missing, [_positions_table(shown)] if shown else [], [self._pnl_table()]]
        if (count := len(self.positions) - len(shown)) or self.realized_pnl:
            parts[-1].append(
                f"What is closed or has expired made {rupees(self.realized_pnl)} before charges"
                + f", with {count:,} contract(s) no longer held" * bool(count)
                + ". `nsevol pnl` has the details."
            )
        if self.symbols:
            parts += [
                [_symbols_table(self.symbols)],
                [self._risk_table()],
                [views.margin_table(self.margin)],
                views.stress_table(self.stress, "Change in value if every spot moves, and every vol by some points"),
            ]
        parts += [self.what_if.blocks() if self.what_if else [], _alternatives_blocks(self.alternatives)]
        return spaced(*parts)

    def _pnl_table(self) -> Table:
        day = self.day_pnl
        causes = {f"  {words}": rupees(pnl) for cause, words in _CAUSES.items() if (pnl := getattr(day, cause))}
        lines = {
            "Open": rupees(self.open_pnl),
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
            rupees(each.open_pnl),
            rupees(each.day_pnl.total if each.day_pnl.is_complete else None),
            rupees(each.var_contribution),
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


def _alternatives_blocks(alternatives: list[Alternative]) -> list[Block]:
    blocks: list[Block] = []
    for symbol in dict.fromkeys(each.symbol for each in alternatives):
        own = [each for each in alternatives if each.symbol == symbol]
        columns = [_described(each) for each in own]
        rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
        headers = [symbol, "As it is", *(f"Try {place}" for place in range(1, len(own)))]
        blocks += [f"Try {place}: {symbol} {', '.join(each.legs)}" for place, each in enumerate(own[1:], start=1)]
        blocks.append(Table(headers, rows, range(1, len(headers))))
    return blocks


def _described(each: Alternative) -> dict[str, str]:
    odds = each.odds
    return {
        "Premium paid, or received if negative": rupees(each.net_debit),
        "Cost of trading": rupees(each.cost),
        "Delta": number(each.delta, "z,.0f"),
        "Gamma": number(each.gamma, "z,.3f"),
        "Theta, per day": rupees(each.theta),
        "Vega, per vol point": rupees(each.vega),
        "Odds are at the expiry of": str(each.horizon or NOTHING),
        "  chance of profit, from the prices paid": number(odds.probability_of_profit if odds else None, ".1%"),
        "  maximum gain": rupees(odds.max_gain if odds else None),
        "  maximum loss": rupees(odds.max_loss if odds else None),
        "Margin of the whole book": rupees(each.margin),
        "  its one-day VaR": rupees(each.one_day_var),
        "  its worst loss in the stress grid": rupees(each.worst_stress),
    } | ({} if each.what_if_change is None else {"  its change in the what-if": rupees(each.what_if_change)})
