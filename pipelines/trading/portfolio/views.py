"""The parts of a portfolio as tables, in a trader's words."""

from datetime import date

import pandas as pd

from pipelines.display.blocks import Block, Figures, Heading, Table, figures
from pipelines.display.charts import Axis, Chart, Line, Unit
from pipelines.display.figures import NOTHING, number, rupees, starred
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
from pipelines.trading.positions.marks.legs import DOUBTFUL_SOURCES, label_of
from pipelines.trading.results.causes import MEANINGS, causes_table
from pipelines.trading.results.figures import Stress

_CAUSE_LABELS = {
    "delta": "price moves (delta)",
    "gamma": "their size (gamma)",
    "theta": "time (theta)",
    "vega": "implied vol (vega)",
    "rest": "the rest",
    "new_trades": "new trades",
}
_ENDINGS: dict[str, str] = {
    PositionStatus.OPEN: "closed in part",
    PositionStatus.CLOSED: "closed",
    PositionStatus.SETTLED: "expired",
}


def positions_table(positions: list[PortfolioPosition]) -> Table:
    heading = "Position"
    if any(map(_is_modelled, positions)):
        heading += " (* a model's price)"
    headers = [heading, "Shares", "Paid", "Now ", "Open P&L", "Day", "Of VaR"]
    rows = list(map(_position_cells, positions))
    if len({position.account for position in positions}) > 1:
        for cells, position in zip(rows, positions, strict=True):
            cells[0] = f"{position.account}: {cells[0]}"
    return Table(headers, rows, numeric=range(1, len(headers)), gap=1, name="positions", is_list=True, signed=[4, 5])


def closed_blocks(positions: list[PortfolioPosition], realized_pnl: float) -> list[Block]:
    """Whatever has made or lost money for good: contracts that are gone, and the parts sold of those still held."""
    realized = [each for each in positions if each.status != PositionStatus.OPEN or each.realized_pnl]
    rows = [[_name_of(each), _ENDINGS[each.status], rupees(each.realized_pnl)] for each in realized]
    unlisted_pnl = realized_pnl - sum(each.realized_pnl for each in realized)
    if round(unlisted_pnl, 2):
        rows.append(["Contracts that the warehouse lacks", "closed", rupees(unlisted_pnl)])
    if not rows:
        return []
    table = Table(["Position", "How", "P&L"], rows, numeric=[2], name="closed", is_list=True, signed=[2])
    return [Heading("Closed or expired, before charges"), table]


def stress_chart(stress: Stress) -> Chart:
    """A line for the lowest vol shock, one for none, and one for the highest."""
    by_vol_shock = dict(zip(stress.vol_shocks, stress.pnl, strict=True))
    lowest = min(by_vol_shock)
    highest = max(by_vol_shock)
    moves = stress.spot_shocks
    return Chart(
        name="stress",
        title="Change in value if every spot moves",
        x=Axis(Unit.PERCENT, "Move in spot"),
        y=Axis(Unit.RUPEES, "₹"),
        marks=[
            Line(f"Vol {100 * lowest:+.0f} points", moves, by_vol_shock[lowest], hue="green", dash="dashed"),
            Line("Vol unchanged", moves, by_vol_shock[0.0]),
            Line(f"Vol {100 * highest:+.0f} points", moves, by_vol_shock[highest], hue="orange", dash="dashed"),
        ],
    )


def pnl_table(open_pnl: float, day_pnl: DayPnl, previous_date: date | None, *, is_complete: bool) -> Figures:
    causes = {}
    for cause, label in _CAUSE_LABELS.items():
        amount = getattr(day_pnl, cause)
        if amount:
            causes[f"  {label}"] = rupees(amount)

    lines: dict[str, str | None] = {"Open": rupees(open_pnl)}
    if day_pnl.is_complete or causes:
        lines[f"Since {previous_date or 'the day before'}"] = rupees(day_pnl.total)
    lines.update(causes)
    title = "P&L before charges" if is_complete else "P&L before charges (incomplete)"
    return figures(title, lines)


def daily_pnl_blocks(days: list[PnlOnDay]) -> list[Block]:
    if not days:
        return []
    rows = pd.DataFrame(map(vars, days)).set_index("trade_date")
    with_total = pd.concat([rows, rows.sum().to_frame("All the days").T])
    return [Heading("P&L by day and by cause, before charges"), causes_table("Day", with_total), MEANINGS]


def symbols_table(symbols: list[SymbolRisk]) -> Table:
    rows = [
        [
            risk.symbol,
            number(risk.beta, ".2f"),
            number(risk.delta, "z,.0f"),
            number(risk.gamma, "z,.3f"),
            rupees(risk.theta),
            rupees(risk.vega),
            rupees(risk.margin.total),
            rupees(risk.one_day_var),
        ]
        for risk in symbols
    ]
    headers = ["Symbol", "Beta", "Delta", "Gamma", "Theta", "Vega", "Margin", "VaR alone"]
    return Table(headers, rows, numeric=range(1, len(headers)), name="symbols")


def risk_table(greeks: PortfolioGreeks, risk: PortfolioRisk, *, has_several_symbols: bool) -> Figures:
    return figures(
        "The whole book",
        {
            "Delta in NIFTY, weighted by beta": number(greeks.nifty_delta, "z,.1f"),
            "Gamma in NIFTY, per point": number(greeks.nifty_gamma, "z,.4f"),
            "P&L from delta if NIFTY rises 1%": rupees(greeks.pnl_per_nifty_percent),
            "Theta, per day": rupees(greeks.theta),
            "Vega, per vol point": rupees(greeks.vega),
            f"One-day VaR, {100 * risk.confidence:g}%": rupees(risk.one_day_var),
            "  with the cost of closing it all": rupees(risk.liquidity_adjusted_var),
            "Shortfall beyond the VaR": rupees(risk.one_day_es),
            "  if every symbol went wrong at once": rupees(risk.undiversified_es) if has_several_symbols else None,
            "Days of history behind them": number(risk.days_of_history, "d"),
        },
    )


def alternatives_blocks(alternatives: list[Alternative]) -> list[Block]:
    """For each symbol, a line for each try, and a table that sets the tries beside the portfolio as it is."""
    blocks: list[Block] = []
    for symbol in dict.fromkeys(alternative.symbol for alternative in alternatives):
        as_it_is, *tries = (alternative for alternative in alternatives if alternative.symbol == symbol)
        headers = [symbol, "As it is"]
        for try_number, alternative in enumerate(tries, start=1):
            headers.append(f"Try {try_number}")
            blocks.append(f"Try {try_number}: {symbol} {', '.join(alternative.legs)}")

        columns = [_alternative_cells(alternative) for alternative in (as_it_is, *tries)]
        rows = []
        for label in columns[0]:
            rows.append([label, *(column[label] for column in columns)])
        if any(alternative.breaks_ban for alternative in tries):
            rows.append(["Breaks NSE's ban", "", *("yes" if each.breaks_ban else "no" for each in tries)])
        blocks.append(Table(headers, rows, numeric=range(1, len(headers))))
    return blocks


def _is_modelled(position: PortfolioPosition) -> bool:
    return position.fair_price_source in DOUBTFUL_SOURCES


def _name_of(position: PortfolioPosition) -> str:
    return f"{position.symbol} {label_of(position.type, position.expiry, position.strike or 0)}"


def _position_cells(position: PortfolioPosition) -> list[str]:
    return [
        _name_of(position),
        number(position.quantity, "+,.0f"),
        number(position.price, ",.2f"),
        starred(number(position.fair_price, ",.2f"), is_modelled=_is_modelled(position)),
        rupees(position.open_pnl),
        rupees(position.day_pnl.total if position.day_pnl.is_complete else None),
        rupees(position.var_contribution),
    ]


def _alternative_cells(alternative: Alternative) -> dict[str, str]:
    """An alternative's column, by the label of each row."""
    odds = alternative.odds
    cells: dict[str, str] = {
        "Premium received": rupees(max(-alternative.net_debit, 0)),
        "Premium paid": rupees(max(alternative.net_debit, 0)),
        "Cost of trading": rupees(alternative.cost),
        "Delta": number(alternative.delta, "z,.0f"),
        "Gamma": number(alternative.gamma, "z,.3f"),
        "Theta, per day": rupees(alternative.theta),
        "Vega, per vol point": rupees(alternative.vega),
        "Odds are at the expiry of": str(alternative.horizon or NOTHING),
        "  chance of profit, from the prices paid": number(odds.probability_of_profit if odds else None, ".1%"),
        "  maximum gain": rupees(odds.max_gain if odds else None),
        "  maximum loss": rupees(odds.max_loss if odds else None),
        "Margin of the whole book": rupees(alternative.margin),
        "  its one-day VaR": rupees(alternative.one_day_var),
        "  its worst loss in the stress grid": rupees(alternative.worst_stress),
    }
    if alternative.what_if_change is not None:
        cells["  its change in the what-if"] = rupees(alternative.what_if_change)
    return cells
