"""Each part of a backtest as a table, in a trader's words."""

from collections.abc import Hashable
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from analytics.positions.records import Refusal
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from pipelines.display.blocks import (
    Block,
    Figures,
    Heading,
    Note,
    Table,
    figures,
    small_print,
)
from pipelines.display.figures import compact, counted, dated, number, rupees
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.rule_words import REFUSALS
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.verdict import Verdict
from pipelines.trading.backtest.verdict_words import as_chance, between
from pipelines.trading.results.causes import MEANINGS, PARTS, causes_table

_LARGEST_YEARLY_RETURN = 10  # times the capital. More comes only from stretching a lucky few weeks over a year.
_MONTHS_EXPLAINED = 3
_LEGS_SHOWN = 6  # of each trade


class _LegName(NamedTuple):
    contract: str
    expiry: str


def answer_table(summary: Summary, rule_set: RuleSet) -> Figures:
    """Lays out the few figures that a reader wants first. A line that is None does not apply, and is left out."""
    lines: dict[str, str | None] = {"Net P&L": rupees(summary.net_pnl)}
    if summary.interest >= 1:
        lines["  interest that its cash could have earned"] = rupees(summary.interest)
    if summary.net_pnl_if_gaps_worse < summary.net_pnl:
        lines["  if stops filled worse on gaps"] = rupees(summary.net_pnl_if_gaps_worse)
    if rule_set.capital is None:
        lines["Yearly return on the peak margin and debit"] = number(summary.annual_return_on_margin, "+.1%")
    else:
        if summary.annual_return_on_capital is not None and summary.tradable_days < TRADING_DAYS_PER_YEAR:
            lines[f"  on capital, over {counted(summary.tradable_days, 'trading day')}"] = number(
                summary.return_on_capital, "+.1%"
            )
        lines["Yearly return on capital"] = _yearly_return(summary)
        lines["  the risk-free rate over those days"] = number(summary.interest_rate, ".1%")
    lines["Largest drawdown"] = rupees(summary.max_drawdown)
    if summary.drawdown_start and summary.drawdown_trough:
        lines["  from its peak on"] = dated(summary.drawdown_start)
        lines["  to its trough on"] = dated(summary.drawdown_trough)
        lines["  made good on"] = dated(summary.drawdown_end) if summary.drawdown_end else "not yet"
    if summary.drawdown_on_capital is not None:
        whole = "the equity at its peak" if rule_set.compound else "the capital"
        lines[f"  the largest as a share of {whole}"] = number(summary.drawdown_on_capital, ".1%")
    lines["Trades"] = number(summary.trades, ",d")
    if summary.open_trades:
        lines["Trades"] = f"{summary.trades:,} ({summary.open_trades:,} still open)"
    return figures("Result", lines, is_answer=True)


def evidence_table(summary: Summary, verdict: Verdict, *, is_of_sweep: bool) -> Figures:
    """The two tests are those that the verdict rests on, so after a sweep they cover only its later days."""
    after_interest = ", after interest" if summary.interest >= 1 else ""
    tested_on = ", on the later days" if is_of_sweep else ""
    measured_on = ", on all the days" if is_of_sweep else ""
    ratios = f"{number(summary.sharpe, '.2f')} and {number(summary.sortino, '.2f')}"
    lines: dict[str, str | None] = {
        f"95% interval of net P&L{after_interest}{tested_on}": between(verdict.low, verdict.high),
        f"Chance of doing this well at fair prices{tested_on}": as_chance(verdict.chance_if_fair),
        f"Sharpe and Sortino{after_interest}{measured_on}": ratios,
        f"Win rate after costs, of those closed{measured_on}": number(summary.win_rate, ".0%"),
        "Days that could be traded": number(summary.tradable_days, ",d") if summary.unknown_days else None,
    }
    return figures("Evidence", lines)


def costs_table(summary: Summary) -> Figures:
    lines: dict[str, str | None] = {
        "P&L before costs": rupees(summary.gross_pnl),
        "  its 95% interval": between(summary.gross_pnl_low, summary.gross_pnl_high),
        "Charges": rupees(summary.charges),
        "Slippage": rupees(summary.slippage),
        "  market impact, within that": rupees(summary.impact),
    }
    if summary.break_even_spread is not None:
        lines["Spread that would use up the profit"] = f"{summary.break_even_spread:,.1f} times the assumed"
    if summary.leg_stops:
        lines["Leg stops"] = number(summary.leg_stops, ",d")
        lines["  filled on a gap"] = number(summary.gap_fills, ",d")
        lines["  hit on a thin day"] = number(summary.thin_leg_stops, ",d")
    lines["Fills at a model's price"] = number(summary.modelled_fill_share, ".0%")
    return figures("Costs and fills", lines)


def risk_table(summary: Summary) -> Figures:
    lines = {
        "Peak margin and debit, estimated": rupees(summary.peak_margin_and_debit),
        "  return on it, over all the days": number(summary.return_on_margin, "+.1%"),
        "Mean margin and debit": rupees(summary.mean_margin_and_debit),
        "  return on that": number(summary.return_on_mean_margin, "+.1%"),
        "Return on capital": None
        if summary.annual_return_on_capital is None
        else number(summary.return_on_capital, "+.1%"),
        "Longest drawdown, in trading days": number(summary.longest_drawdown_days, ",d"),
        "Worst trade": rupees(summary.worst_trade),
        "Mean loss on the worst 5% of days": rupees(summary.tail_loss),
    }
    return figures("Margin and risk", lines)


def skipped_table(skipped: dict[str, int]) -> Figures:
    """Lays out the count of each refusal. `skipped` has them under their names, in lower case."""
    lines: dict[str, str | None] = {}
    for name, count in skipped.items():
        refusal = Refusal[name.upper()]
        lines[REFUSALS[refusal]] = number(count, ",d")
    return figures("Tries that opened no trade", lines)


def months_blocks(months: pd.DataFrame) -> list[Block]:
    known = months.dropna(axis="columns", how="all")
    headers = [name.title() for name in known.columns]
    rows = []
    for year, *pnls in known.to_numpy():
        rows.append([f"{year:.0f}", *map(compact, pnls)])
    amounts = range(1, len(headers))
    return [Heading("Net P&L by month, ₹"), Table(headers=headers, rows=rows, numeric=amounts, gap=1, signed=amounts)]


def causes_blocks(equity: pd.DataFrame) -> list[Block]:
    """Lays out why all the days made or lost money, and why the worst months did."""
    amounts = equity[[*PARTS, "gross_pnl"]]
    months = amounts.groupby(equity.trade_date.dt.strftime("%Y-%m")).sum()
    rows = amounts.sum().to_frame("All the days").T
    if len(months) > 1:
        rows = pd.concat([rows, months[months.gross_pnl < 0].nsmallest(_MONTHS_EXPLAINED, "gross_pnl")])
    return [
        Heading("P&L before costs by its causes, in all and in the months that lost most"),
        causes_table("When", rows),
        MEANINGS,
    ]


def trades_blocks(trades: pd.DataFrame, legs: pd.DataFrame, most: int) -> list[Block]:
    """Lays out the latest trades, `most` at most."""
    latest = trades.tail(most)
    if latest.empty:
        return []
    legs_of = _legs_in_words(latest, legs)
    rows = [
        [
            trade["symbol"],
            dated(trade["entry_date"]),
            dated(trade["exit_date"]),
            trade["exit_reason"].replace("_", " "),
            legs_of[trade_id],
            number(trade["lots"], ",.6g"),
            rupees(trade["net_pnl"]),
        ]
        for trade_id, trade in latest.to_dict("index").items()
    ]
    title = "Trades" if len(trades) <= most else f"The last {most} trades; a page, JSON or a workbook has them all"
    headers = ["Symbol", "Entered", "Left", "Why", "Legs", "Lots", "Net P&L"]
    if trades.rule_name.nunique() > 1:
        headers.append("Rule")
        for row, rule_name in zip(rows, latest.rule_name, strict=True):
            row.append(rule_name)
    return [Heading(title), Table(headers=headers, rows=rows, numeric=[5, 6], name="trades", is_list=True, signed=[6])]


def worst_trade_line(trades: pd.DataFrame, legs: pd.DataFrame) -> str:
    worst = trades.nsmallest(1, "net_pnl")
    [(trade_id, trade)] = worst.to_dict("index").items()
    return (
        f"The worst trade made {rupees(trade['net_pnl'])}: {trade['symbol']} {_legs_in_words(worst, legs)[trade_id]}, "
        f"{counted(trade['lots'], 'lot')}, from {trade['entry_date']:%F} to {trade['exit_date']:%F} "
        f"({trade['exit_reason'].replace('_', ' ')})."
    )


def provenance_line(provenance: Provenance) -> Note:
    return small_print(
        f"nsevol {provenance.version}, on data with the digest {provenance.data_digest}. JSON has the settings."
    )


def _legs_in_words(trades: pd.DataFrame, legs: pd.DataFrame) -> dict[Hashable, str]:
    """By trade id."""
    leg_names = _leg_names(legs[legs.trade.isin(trades.index)])
    return {trade_id: _with_expiries(names) for trade_id, names in leg_names.items()}


def _leg_names(legs: pd.DataFrame) -> dict[Hashable, list[_LegName]]:
    """Names each leg, such as -2×23000CE or +FUT, under the id of its trade."""
    names: dict[Hashable, list[_LegName]] = {}
    for leg in legs[["trade", "quantity", "ratio", "strike", "type", "expiry"]].to_dict("records"):
        sign = "+" if leg["quantity"] > 0 else "-"
        ratio = "" if round(leg["ratio"], 2) == 1 else f"{round(leg['ratio'], 2):g}×"
        strike = "" if pd.isna(leg["strike"]) else f"{leg['strike']:g}"
        expiry = "" if pd.isna(leg["expiry"]) else f"({leg['expiry']:%d %b %y})"
        names.setdefault(leg["trade"], []).append(_LegName(f"{sign}{ratio}{strike}{leg['type']}", expiry))
    return names


def _with_expiries(names: list[_LegName]) -> str:
    """Neighbours that share an expiry have it once, after the last of them."""
    words = []
    for expiry, neighbours in groupby(names[:_LEGS_SHOWN], lambda name: name.expiry):
        words += [name.contract for name in neighbours]
        if expiry:
            words.append(expiry)
    if len(names) > _LEGS_SHOWN:
        words.append("…")
    return " ".join(words)


def _yearly_return(summary: Summary) -> str:
    if summary.annual_return_on_capital is not None:
        is_absurd = summary.annual_return_on_capital > max(_LARGEST_YEARLY_RETURN, summary.return_on_capital or 0)
        return "too few days to say" if is_absurd else number(summary.annual_return_on_capital, "+.1%")
    return "none: it was lost" if summary.lost_on else "none: the margin outgrew it"
