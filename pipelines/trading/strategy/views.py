"""Each part of a position's result as a table, in a trader's words."""

from dataclasses import asdict
from datetime import date

from pipelines.display.blocks import Block, Figures, Note, Table, Tone, figures
from pipelines.display.figures import NOTHING, counted, number, rupees
from pipelines.display.signal_words import signal_label
from pipelines.trading.results.figures import Charges, OpeningCosts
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

_SOURCES_OF_RETURN = {
    "price": "share price",
    "dividends": "dividends",
    "premium": "premium received",
    "calls_paid": "paid on calls",
    "leverage": "leverage, after interest",
    "costs": "costs",
}


def spot_and_signal(spot: float, recommendation: str | None) -> str:
    signal = signal_label(recommendation) if recommendation else "none"
    return f"Spot {number(spot, ',.2f')}; signal to sell vol: {signal}."


def legs_table(legs: list[PricedLeg]) -> Table:
    rows = [
        [
            leg.label,
            number(leg.lots, "+.6g"),
            number(leg.quantity, "+,.0f"),
            rupees(leg.price, 2),
            number(leg.iv, ".1%"),
            leg.price_source,
        ]
        for leg in legs
    ]
    return Table(["Leg", "Lots", "Shares", "Price", "IV", "Price from"], rows, numeric=range(1, 5), is_list=True)


def open_pnl_line(legs: list[PricedLeg], open_pnl: float) -> list[Block]:
    if any(leg.price_source == "given" for leg in legs):
        return [Note(f"P&L now, from the prices given: {rupees(open_pnl)}", Tone.ANSWER)]
    return []


def levels_table(levels: list[Level]) -> Table:
    rows = [
        [
            level.kind.capitalize(),
            number(level.price, ",.2f"),
            number(level.probability_below, ".1%"),
            number(level.probability_above, ".1%"),
            number(level.probability_of_touch, ".1%"),
        ]
        for level in levels
    ]
    return Table(["Chances by then", "Spot", "Ends below", "Ends above", "Touches"], rows, numeric=range(1, 5))


def odds_table(horizon: date, days: int, net_debit: float, odds: PositionOdds, assumed: Assumptions) -> Figures:
    debit_or_credit = "debit" if net_debit >= 0 else "credit"
    break_evens = [number(price, ",.2f") for price in odds.break_evens]
    return figures(
        f"At {horizon}, in {counted(days, 'day')}, before costs and with interest on the {debit_or_credit}",
        {
            f"Net {debit_or_credit}": rupees(abs(net_debit)),
            "Break-evens": " and ".join(break_evens) or "none",
            "Maximum gain": rupees(odds.max_gain),
            "Maximum loss": rupees(odds.max_loss),
            "Probability of profit": number(odds.probability_of_profit, ".1%"),
            "Expected profit": rupees(odds.expected_profit),
            "Expected loss": rupees(odds.expected_loss),
            "Expected P&L": rupees(odds.expected_pnl),
            f"Drift assumed ({assumed.drift})": number(assumed.drift_value, ".1%"),
            f"Vol assumed ({assumed.vol})": number(assumed.vol_value, ".1%"),
        },
    )


def risk_table(greeks: NetGreeks, risk: ValueAtRisk) -> Figures:
    level = f"{100 * risk.confidence:g}%"
    return figures(
        "Net Greeks and risk",
        {
            "Delta, in shares": number(greeks.delta, "z,.1f"),
            "Gamma, shares per rupee": number(greeks.gamma, "z,.4f"),
            "Theta, per day": rupees(greeks.theta),
            "Vega, per vol point": rupees(greeks.vega),
            f"One-day VaR and shortfall, {level}": _both(risk.one_day_var, risk.one_day_es),
            f"VaR and shortfall at expiry, {level}": _both(risk.horizon_var, risk.horizon_es),
        },
    )


def costs_table(charges: Charges, costs: OpeningCosts) -> Figures:
    lines = {
        "Brokerage": charges.brokerage,
        "STT": charges.stt,
        "NSE, SEBI, stamp duty and GST": charges.total - charges.brokerage - charges.stt,
        "Charges in all": charges.total,
        "Spread, estimated": costs.spread,
        "Impact and slippage, estimated": costs.impact + costs.slippage,
        "Total": costs.total,
    }
    return figures("Cost to open", {name: rupees(cost) for name, cost in lines.items()})


def sizing_table(sizing: Sizing) -> Figures:
    triggers = []
    if sizing.rebalance_below:
        triggers.append(f"below {number(sizing.rebalance_below, ',.2f')}")
    if sizing.rebalance_above:
        triggers.append(f"above {number(sizing.rebalance_above, ',.2f')}")
    lots_needed = sizing.lots_for_target_income
    return figures(
        "Covered call",
        {
            "Capital and borrowing": _both(sizing.capital, sizing.borrowed),
            "Shares and lots written": f"{number(sizing.shares, ',.0f')} and {number(sizing.lots_written, ',.0f')}",
            "Coverage and leverage": f"{sizing.coverage:.0%} and {sizing.leverage:.2f}",
            "Premium this period": rupees(sizing.income_per_period),
            "Premium a year, before paying on calls": rupees(sizing.income_per_year),
            "The same on capital": number(sizing.yield_on_capital, ".1%"),
            "Lots needed for the target income": number(lots_needed, ",.0f") if lots_needed else None,
            "Vol of equity": number(sizing.equity_vol, ".1%"),
            "Expected largest drawdown this period": number(sizing.expected_max_drawdown, ".1%"),
            "Rebalance with spot": " or ".join(triggers) or NOTHING,
        },
    )


def roll_table(roll: Roll) -> Block:
    if not roll.calls_written:
        return "No historical roll: no earlier day has a call to write."
    sources = {
        f"  {_SOURCES_OF_RETURN[part]}": number(share, "+z.2%") for part, share in asdict(roll.attribution).items()
    }
    return figures(
        f"Rolling the best call, {roll.first} to {roll.last}",
        {
            "Calls written": str(roll.calls_written),
            "Periods left out for gaps or demergers": str(roll.periods_left_out) if roll.periods_left_out else None,
            "Holding the shares": number(roll.holding_return, "+.2%"),
            "Covered call": number(roll.strategy_return, "+.2%"),
            **sources,
            "Sharpe ratio": number(roll.sharpe, ".2f"),
            "Alpha a year against holding": number(roll.alpha, "+.2%"),
            "Information ratio against holding": number(roll.information_ratio, ".2f"),
        },
    )


def _both(first: float, second: float) -> str:
    return f"{rupees(first)} and {rupees(second)}"
