"""Each part of a backtest as a table, in a trader's words."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from analytics.positions.records import Refusal
from pipelines.display.figures import compact, number, rupees
from pipelines.display.tables import Block, Table
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.verdict import FEW_LOSSES, Verdict
from pipelines.trading.results.views import figures

_REFUSALS = {
    Refusal.BANNED: "The symbol was in ban",
    Refusal.RESULTS_AHEAD: "Results were due before expiry",
    Refusal.DAY_NOT_LOADED: "The day of entry is not loaded",
    Refusal.NO_EXPIRY: "No such expiry was listed",
    Refusal.NO_LOT_SIZE: "The lot size is unknown; see --lot-size",
    Refusal.NO_STRIKE: "No strike with a fair price was near the one asked for",
    Refusal.NO_MARKET_PRICE: "A leg had no reliable close",
    Refusal.TOO_MANY_OPEN: "Every place was taken",
    Refusal.TOO_LITTLE_CAPITAL: "One lot needed more than its share of capital",
    Refusal.TOO_LITTLE_NOTIONAL: "Half a lot was more than the notional",
    Refusal.OVER_VOLUME: "An order was too large for the day's volume",
}
_VARIANTS_SHOWN = 10
_LEGS_SHOWN = 6  # of each trade


def summary_table(summary: Summary) -> Table:
    """Lays out the figures of the whole backtest. A line that is None does not apply, and is left out."""
    trades = f"{summary.trades:,}"
    if summary.open_trades:
        trades += f", {summary.open_trades:,} still open"
    return_on_peak = number(summary.return_on_margin, "+.1%")
    annual_return_on_peak = number(summary.annual_return_on_margin, "+.1%")
    leg_stops = None
    if summary.leg_stops:
        leg_stops = f"{summary.leg_stops:,} and {summary.thin_leg_stops:,}"

    lines = {
        "Net P&L": rupees(summary.net_pnl),
        "  95% interval": _between(summary.net_pnl_low, summary.net_pnl_high),
        "  before costs": rupees(summary.gross_pnl),
        "  95% interval before costs": _between(summary.gross_pnl_low, summary.gross_pnl_high),
        "  charges and slippage": f"{rupees(summary.charges)} and {rupees(summary.slippage)}",
        "  market impact, within the slippage": rupees(summary.impact),
        "Chance of doing this well at fair prices": _chance(summary.chance_if_fair),
        "Days that could be traded": f"{summary.tradable_days:,}" if summary.unknown_days else None,
        "Trades": trades,
        "Win rate, of those closed": number(summary.win_rate, ".0%"),
        "Peak margin and debit, estimated": rupees(summary.peak_margin_and_debit),
        "  return on it, and for a year": f"{return_on_peak} and {annual_return_on_peak}",
        "Mean margin and debit, and return on it": (
            f"{rupees(summary.mean_margin_and_debit)} and {number(summary.return_on_mean_margin, '+.1%')}"
        ),
        "Return on capital": None if summary.return_on_capital is None else f"{summary.return_on_capital:+.1%}",
        "Sharpe and Sortino": f"{number(summary.sharpe, '.2f')} and {number(summary.sortino, '.2f')}",
        "Largest drawdown": rupees(summary.max_drawdown),
        "Longest drawdown, in trading days": f"{summary.longest_drawdown_days:,}",
        "Worst trade": rupees(summary.worst_trade),
        "Mean loss on the worst 5% of days": rupees(summary.tail_loss),
        "Leg stops, and those on a thin day": leg_stops,
        "Fills at a model's price": number(summary.modelled_fill_share, ".0%"),
    }
    return figures("Result", lines)


def skipped_table(skipped: dict[str, int]) -> Table:
    """Lays out the count of each refusal. `skipped` has them under their names, in lower case."""
    lines: dict[str, str | None] = {}
    for name, count in skipped.items():
        refusal = Refusal[name.upper()]
        lines[_REFUSALS[refusal]] = f"{count:,}"
    return figures("Tries that opened no trade", lines)


def months_blocks(months: pd.DataFrame) -> list[Block]:
    known = months.dropna(axis="columns", how="all")
    headers = [name.title() for name in known.columns]
    rows = []
    for year, *pnls in known.to_numpy():
        rows.append([f"{year:.0f}", *map(compact, pnls)])
    return ["Net P&L by month, ₹", Table(headers=headers, rows=rows, numeric=range(1, len(headers)), gap=1)]


def trades_blocks(trades: pd.DataFrame, legs: pd.DataFrame, most: int) -> list[Block]:
    """Lays out the latest trades, `most` at most."""
    latest = trades.tail(most)
    if latest.empty:
        return []
    leg_names = _leg_names(legs[legs.trade.isin(latest.index)])
    rows = [
        [
            trade["symbol"],
            f"{trade['entry_date']:%F}",
            f"{trade['exit_date']:%F}",
            trade["exit_reason"].replace("_", " "),
            _first_legs(leg_names[trade_id]),
            rupees(trade["net_pnl"]),
        ]
        for trade_id, trade in latest.to_dict("index").items()
    ]
    title = "Trades" if len(trades) <= most else f"The last {most} trades; JSON or a workbook has them all"
    return [title, Table(headers=["Symbol", "Entered", "Left", "Why", "Legs", "Net P&L"], rows=rows, numeric=[5])]


def sweep_blocks(sweep: Sweep) -> list[Block]:
    """Lays out the best variants, with the value that each gave to every swept option."""
    options = list(sweep.best)
    rows = []
    for variant in sweep.ranked.head(_VARIANTS_SHOWN).to_dict("records"):
        values = [_swept_value(variant[option]) for option in options]
        results = [
            str(variant["trades"]),
            number(variant["earlier_sharpe"], ".2f"),
            rupees(variant["earlier_net_pnl"]),
            number(variant["later_sharpe"], ".2f"),
            rupees(variant["later_net_pnl"]),
        ]
        rows.append(values + results)
    headers = [*map(str.title, options), "Trades", "Sharpe", "Net P&L", "Later Sharpe", "Later P&L"]
    return [
        f"{sweep.variants:,} variants, ranked by Sharpe on the days before {sweep.first_later_date}",
        Table(headers=headers, rows=rows, numeric=range(len(headers))),
    ]


def verdict(summary: Summary) -> str:
    """Says whether a backtest shows an edge."""
    whole = Verdict(low=summary.net_pnl_low, high=summary.net_pnl_high, chance_if_fair=summary.chance_if_fair)
    return _edge(whole) + _few_losses(summary)


def sweep_verdict(sweep: Sweep, summary: Summary) -> str:
    """Says whether the best variant shows an edge on the days that did not choose it."""
    choices = []
    for option, value in sweep.best.items():
        choices.append(f"{option} none" if value is None else f"{option} {value}")
    best = ", ".join(choices)
    later = Verdict(
        low=sweep.later_net_pnl_low, high=sweep.later_net_pnl_high, chance_if_fair=sweep.later_chance_if_fair
    )
    return (
        f"On the later days, which did not choose it, the best ({best}) made {rupees(sweep.later_net_pnl)}, with a 95% "
        f"interval of {_between(later.low, later.high)}. {_edge(later)}{_few_losses(summary)} "
        "Its result over all the days is flattered by having been chosen."
    )


def provenance_line(provenance: Provenance) -> str:
    return f"nsevol {provenance.version}, on data with the digest {provenance.data_digest}. JSON has the settings."


def _leg_names(legs: pd.DataFrame) -> dict[Hashable, list[str]]:
    """Names each leg, such as -23000CE or +FUT, under the id of its trade."""
    names: dict[Hashable, list[str]] = {}
    for leg in legs[["trade", "quantity", "strike", "type"]].to_dict("records"):
        sign = "+" if leg["quantity"] > 0 else "-"
        strike = "" if pd.isna(leg["strike"]) else f"{leg['strike']:g}"
        names.setdefault(leg["trade"], []).append(f"{sign}{strike}{leg['type']}")
    return names


def _first_legs(names: list[str]) -> str:
    shown = " ".join(names[:_LEGS_SHOWN])
    return f"{shown} …" if len(names) > _LEGS_SHOWN else shown


def _swept_value(value: Any) -> str:
    """A column with a missing value holds its counts as floats, and they are shown whole."""
    return "none" if pd.isna(value) else str(value).removesuffix(".0")


def _edge(tested: Verdict) -> str:
    if tested.low is None:
        return "That shows no edge: there are too few days to judge by."
    if tested.low <= 0:
        return "That shows no edge: the interval of net P&L is not above zero."
    if tested.chance_if_fair is None:
        return "That shows no edge: without trades that have implied vols, fair prices cannot be ruled out."
    chance = f"At fair prices, the chance of doing this well is {_chance(tested.chance_if_fair)}"
    if tested.has_edge:
        return f"That is more than luck is likely to give. {chance}, and the interval is above zero."
    return f"That shows no edge, although the interval is above zero. {chance}."


def _few_losses(summary: Summary) -> str:
    if summary.losing_trades >= FEW_LOSSES:
        return ""
    return f" With {summary.losing_trades} losing trade(s), there are too few losses to judge the risk by."


def _chance(chance: float | None) -> str | None:
    if chance is None:
        return None
    return "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _between(low: float | None, high: float | None) -> str:
    return "too few days" if low is None else f"{rupees(low)} to {rupees(high)}"
