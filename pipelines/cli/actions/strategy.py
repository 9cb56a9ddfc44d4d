"""What `strategy` prints."""

import json
import math
from pathlib import Path
from typing import Any

from pipelines.cli.plain import plain
from pipelines.cli.tables import NOTHING, number, print_table
from pipelines.home import Home
from pipelines.settings import load_settings
from pipelines.terminal import note, printable, stdout
from pipelines.trading.analysis import Request, analyse
from pipelines.warehouse.connection import open_published

_PARTS = {
    "price": "share price",
    "dividends": "dividends",
    "premium": "premium received",
    "calls_paid": "paid on calls",
    "leverage": "leverage, after interest",
    "costs": "costs",
}


def run_strategy(home: Home, request: Request, format: str, plot: Path | None) -> None:
    if plot:
        home.refuse_to_overwrite(plot)
    with open_published(home) as connection:
        position, result = analyse(connection, request, load_settings(home))
    result["is_simulated"] = home.is_simulated
    if format == "json":
        # JSON has no infinity: a gain or loss without bound is null.
        print(json.dumps(plain(result), indent=1))
    else:
        _print(result)
    for warning in result["warnings"]:
        note(warning, "yellow")
    if plot:
        from pipelines.report.pages import write_payoff

        write_payoff(position, result, plot)
        note(f"Payoff drawn in {plot}")


def _rupees(value: float) -> str:
    return "unlimited" if math.isinf(value) else f"{value:z,.0f}"


def _both(first: float, second: float) -> str:
    return f"{_rupees(first)} and {_rupees(second)}"


def _section(title: str, lines: dict[str, str]) -> None:
    stdout.print()
    print_table([title, ""], lines.items(), numeric=[1])


def _print(result: dict[str, Any]) -> None:
    odds, assumed, risk = result["odds"], result["assumptions"], result["value_at_risk"]
    title = f"{result['symbol']} on {result['trade_date']}{' (simulated market)' * result['is_simulated']}"
    stdout.print(printable(title), style="bold")
    stdout.print(f"Spot {result['spot']:,.2f}; signal: {result['recommendation'] or 'none'}. Money is in rupees.\n")
    print_table(
        ["Leg", "Lots", "Shares", "Price", "IV", "Price from"],
        (
            [
                leg["label"],
                f"{leg['lots']:+.4g}",
                f"{leg['quantity']:+,.0f}",
                f"{leg['price']:,.2f}",
                number(leg["iv"], ".1%"),
                leg["price_source"],
            ]
            for leg in result["legs"]
        ),
        numeric=range(1, 5),
    )
    _section(
        f"At {result['horizon']}, in {result['calendar_days']} days, before costs",
        {
            "Net debit" if result["net_debit"] >= 0 else "Net credit": _rupees(abs(result["net_debit"])),
            "Break-evens": " and ".join(f"{each:,.2f}" for each in odds["break_evens"]) or "none",
            "Maximum gain": _rupees(odds["max_gain"]),
            "Maximum loss": _rupees(odds["max_loss"]),
            "Probability of profit": f"{odds['probability_of_profit']:.1%}",
            "Expected profit": _rupees(odds["expected_profit"]),
            "Expected loss": _rupees(odds["expected_loss"]),
            "Expected P&L": _rupees(odds["expected_pnl"]),
            f"Drift assumed ({assumed['drift']})": f"{assumed['drift_value']:.1%}",
            f"Vol assumed ({assumed['vol']})": f"{assumed['vol_value']:.1%}",
        },
    )
    greeks, level = result["greeks"], f"{100 * risk['confidence']:g}%"
    _section(
        "Net Greeks and risk",
        {
            "Delta, in shares": f"{greeks['delta']:z,.1f}",
            "Gamma, shares per rupee": f"{greeks['gamma']:z,.4f}",
            "Theta, per day": _rupees(greeks["theta"]),
            "Vega, per vol point": _rupees(greeks["vega"]),
            f"One-day VaR and shortfall, {level}": _both(risk["one_day_var"], risk["one_day_es"]),
            f"VaR and shortfall at expiry, {level}": _both(risk["horizon_var"], risk["horizon_es"]),
        },
    )
    stress = result["stress"]
    stdout.print()
    print_table(
        ["P&L now if spot moves", *(f"{shock:+.0%}" for shock in stress["spot_shocks"])],
        (
            [f"and vol {100 * shock:+.0f} points", *map(_rupees, row)]
            for shock, row in zip(stress["vol_shocks"], stress["pnl"], strict=True)
        ),
        numeric=range(1, len(stress["spot_shocks"]) + 1),
    )
    _section("Estimated cost to open", {name.capitalize(): _rupees(cost) for name, cost in result["costs"].items()})
    if "sizing" in result:
        _print_covered_call(result["sizing"], result["roll"])
    stdout.print("\nThese are a model's figures from closing prices, and not advice.", style="dim")


def _print_covered_call(sizing: dict[str, Any], roll: dict[str, Any]) -> None:
    triggers = [
        f"{side} {sizing[f'rebalance_{side}']:,.2f}" for side in ("below", "above") if sizing[f"rebalance_{side}"]
    ]
    _section(
        "Covered call",
        {
            "Capital and borrowing": _both(sizing["capital"], sizing["borrowed"]),
            "Shares and lots written": f"{sizing['shares']:,.0f} and {sizing['lots_written']:,.0f}",
            "Coverage and leverage": f"{sizing['coverage']:.0%} and {sizing['leverage']:.2f}",
            "Premium this period": _rupees(sizing["income_per_period"]),
            "Premium a year, before paying on calls": _rupees(sizing["income_per_year"]),
            "The same on capital": f"{sizing['yield_on_capital']:.1%}",
            **(
                {"Lots needed for the target income": f"{needed:,}"}
                if (needed := sizing["lots_for_target_income"])
                else {}
            ),
            "Vol of equity": f"{sizing['equity_vol']:.1%}",
            "Expected largest drawdown this period": f"{sizing['expected_max_drawdown']:.1%}",
            "Rebalance with spot": " or ".join(triggers) or NOTHING,
        },
    )
    if not roll["calls_written"]:
        stdout.print("\nNo historical roll: no earlier day has a call to write.")
        return
    _section(
        f"Rolling the best call, {roll['first']} to {roll['last']}",
        {
            "Calls written": str(roll["calls_written"]),
            **(
                {"Periods left out for gaps or demergers": str(roll["periods_left_out"])}
                if roll["periods_left_out"]
                else {}
            ),
            "Holding the shares": f"{roll['holding_return']:+.2%}",
            "Covered call": f"{roll['strategy_return']:+.2%}",
            **{f"  {_PARTS[part]}": f"{value:+z.2%}" for part, value in roll["attribution"].items()},
            "Sharpe ratio": number(roll["sharpe"], ".2f"),
            "Alpha a year against holding": number(roll["alpha"], "+.2%"),
            "Information ratio against holding": number(roll["information_ratio"], ".2f"),
        },
    )
