"""Each part of a backtest as a table, in a trader's words."""

import math

import pandas as pd

from pipelines.display.figures import compact, number, rupees
from pipelines.display.tables import Block, Table
from pipelines.trading.backtest.provenance import Provenance
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS, Rule
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.verdict import FEW_LOSSES, Verdict
from pipelines.trading.results.views import figures

_REFUSALS = {
    "banned": "The symbol was in ban",
    "results_ahead": "Results were due before expiry",
    "day_not_loaded": "The day of entry is not loaded",
    "no_expiry": "No such expiry was listed",
    "no_lot_size": "The lot size is unknown; see --lot-size",
    "no_strike": "No strike with a fair price was near the one asked for",
    "no_market_price": "A leg had no reliable close",
    "too_many_open": "Every place was taken",
    "too_little_capital": "One lot needed more than its share of capital",
    "too_little_notional": "Half a lot was more than the notional",
    "over_volume": "An order was too large for the day's volume",
}
_EXPIRIES = {
    "weekly": "the weekly",
    "monthly": "the monthly",
    "1": "the monthly",
    "2": "the second month",
    "3": "the third month",
}
_DELIVERIES = {
    "cash": "Contracts that would have delivered shares were settled in cash, with the charges of a delivery.",
    "shares": "Shares that expired contracts delivered were kept, until an order or another delivery took them.",
}
_VARIANTS_SHOWN = 10


def in_words(rule: Rule, summary: Summary) -> str:
    expiry = _EXPIRIES.get(rule.expiry, f"expiry {rule.expiry}")
    timing = (
        "at the close before results" if rule.results in ENTER_BEFORE_RESULTS else "as soon as the last trade has ended"
    )
    entry = [
        f"Enter {expiry} " + (f"{_days(rule.enter)} before expiry" if rule.enter else timing),
        rule.when and f"the day after {rule.when}",
        rule.weekday and f"on {rule.weekday.title()} only",
        rule.results == "avoid" and "unless results are due",
        rule.results in ENTER_BEFORE_RESULTS and rule.enter and "if results are due",
    ]
    exits = [
        f"{_days(rule.exit)} before expiry" if rule.exit else "at expiry",
        rule.stop.size < math.inf and f"the day after a loss of {rule.stop}",
        rule.target.size < math.inf and f"the day after a gain of {rule.target}",
        rule.trail.size < math.inf and f"the day after giving back {rule.trail}",
        rule.results == "through" and "at the first close after the day of results",
        rule.days and f"after {_days(rule.days)}",
        rule.exit_when and f"the day after {rule.exit_when}",
    ]
    size = f"Sized by margin on {rupees(rule.capital)}" if rule.capital else f"{rule.lots} lot{'s' * (rule.lots != 1)}"
    size = f"Sized to {rupees(rule.notional)} of the underlying" if rule.notional else size
    said = (", ".join(str(each) for each in entry if each), "Exit " + ", or ".join(str(each) for each in exits if each))
    changes = [
        rule.leg_stop.size < math.inf and f"Buy back a sold option at a loss of {rule.leg_stop}",
        rule.roll_delta and f"Roll a sold option the day after it reaches {rule.roll_delta} delta",
    ]
    steps = (
        [f"The orders of {rule.legs} fill at the next close"]
        if rule.is_function
        else [*said, *(str(each) for each in changes if each)]
    )
    words = ". ".join([*steps, size + ", hedged daily" * rule.hedge]) + "."
    return words if summary.delivery is None else f"{words} {_DELIVERIES[summary.delivery]}"


def summary_table(summary: Summary) -> Table:
    lines = {
        "Net P&L": rupees(summary.net_pnl),
        "  95% interval": _between(summary.net_pnl_low, summary.net_pnl_high),
        "  before costs": rupees(summary.gross_pnl),
        "  95% interval before costs": _between(summary.gross_pnl_low, summary.gross_pnl_high),
        "  charges and slippage": f"{rupees(summary.charges)} and {rupees(summary.slippage)}",
        "  market impact, within the slippage": rupees(summary.impact),
        "Chance of doing this well at fair prices": _chance(summary.chance_if_fair),
        "Days that could be traded": f"{summary.tradable_days:,}" if summary.unknown_days else None,
        "Trades": f"{summary.trades:,}" + f", {summary.open_trades:,} still open" * bool(summary.open_trades),
        "Win rate, of those closed": number(summary.win_rate, ".0%"),
        "Peak margin and debit, estimated": rupees(summary.peak_margin_and_debit),
        "  return on it, and for a year": " and ".join(
            number(each, "+.1%") for each in (summary.return_on_margin, summary.annual_return_on_margin)
        ),
        "Mean margin and debit, and return on it": (
            f"{rupees(summary.mean_margin_and_debit)} and {number(summary.return_on_mean_margin, '+.1%')}"
        ),
        "Return on capital": None if summary.return_on_capital is None else f"{summary.return_on_capital:+.1%}",
        "Sharpe and Sortino": " and ".join(number(each, ".2f") for each in (summary.sharpe, summary.sortino)),
        "Largest drawdown": rupees(summary.max_drawdown),
        "Longest drawdown, in trading days": f"{summary.longest_drawdown_days:,}",
        "Worst trade": rupees(summary.worst_trade),
        "Mean loss on the worst 5% of days": rupees(summary.tail_loss),
        "Leg stops, and those on a thin day": f"{summary.leg_stops:,} and {summary.thin_leg_stops:,}"
        if summary.leg_stops
        else None,
        "Fills at a model's price": number(summary.modelled_fill_share, ".0%"),
    }
    return figures("Result", lines)


def skipped_table(skipped: dict[str, int]) -> Table:
    return figures("Tries that opened no trade", {_REFUSALS[why]: f"{count:,}" for why, count in skipped.items()})


def months_blocks(months: pd.DataFrame) -> list[Block]:
    known = months.dropna(axis="columns", how="all")
    rows = [[f"{year:.0f}", *(compact(pnl) for pnl in pnls)] for year, *pnls in known.to_numpy()]
    return ["Net P&L by month, ₹", Table([name.title() for name in known.columns], rows, range(1, 14), gap=1)]


def trades_blocks(trades: pd.DataFrame, legs: pd.DataFrame, most: int) -> list[Block]:
    latest = trades.tail(most)
    if latest.empty:
        return []
    own = legs[legs.trade >= latest.index[0]]
    names = own.quantity.map(lambda quantity: "+" if quantity > 0 else "-") + own.strike.map("{:g}".format) + own.type
    listed = (
        names.str.replace("nan", "").groupby(own.trade).agg(lambda each: " ".join(each[:6]) + " …" * (len(each) > 6))
    )
    rows = [
        [
            trade["symbol"],
            f"{trade['entry_date']:%F}",
            f"{trade['exit_date']:%F}",
            trade["exit_reason"].replace("_", " "),
            named,
            rupees(trade["net_pnl"]),
        ]
        for trade, named in zip(latest.to_dict("records"), listed, strict=True)
    ]
    title = "Trades" if len(trades) <= most else f"The last {most} trades; JSON or a workbook has them all"
    return [title, Table(["Symbol", "Entered", "Left", "Why", "Legs", "Net P&L"], rows, [5])]


def sweep_blocks(sweep: Sweep) -> list[Block]:
    rows = [
        [
            *("none" if pd.isna(row[name]) else str(row[name]).removesuffix(".0") for name in sweep.best),
            str(row["trades"]),
            *(
                cell
                for part in ("earlier", "later")
                for cell in (number(row[f"{part}_sharpe"], ".2f"), rupees(row[f"{part}_net_pnl"]))
            ),
        ]
        for row in sweep.ranked.head(_VARIANTS_SHOWN).to_dict("records")
    ]
    headers = [*map(str.title, sweep.best), "Trades", "Sharpe", "Net P&L", "Later Sharpe", "Later P&L"]
    return [
        f"{sweep.variants:,} variants, ranked by Sharpe on the days before {sweep.first_later_date}",
        Table(headers, rows, range(len(headers))),
    ]


def verdict(summary: Summary) -> str:
    return _edge(Verdict(summary.net_pnl_low, summary.net_pnl_high, summary.chance_if_fair)) + _few_losses(summary)


def sweep_verdict(sweep: Sweep, summary: Summary) -> str:
    best = ", ".join(f"{name} {'none' if value is None else value}" for name, value in sweep.best.items())
    later = Verdict(sweep.later_net_pnl_low, sweep.later_net_pnl_high, sweep.later_chance_if_fair)
    return (
        f"On the later days, which did not choose it, the best ({best}) made {rupees(sweep.later_net_pnl)}, with a 95% "
        f"interval of {_between(later.low, later.high)}. {_edge(later)}{_few_losses(summary)} "
        "Its result over all the days is flattered by having been chosen."
    )


def provenance_line(provenance: Provenance) -> str:
    return f"nsevol {provenance.version}, on data with the digest {provenance.data_digest}. JSON has the settings."


def _edge(found: Verdict) -> str:
    if found.low is None:
        return "That shows no edge: there are too few days to judge by."
    if found.low <= 0:
        return "That shows no edge: the interval of net P&L is not above zero."
    if found.chance_if_fair is None:
        return "That shows no edge: without trades that have implied vols, fair prices cannot be ruled out."
    chance = f"At fair prices, the chance of doing this well is {_chance(found.chance_if_fair)}"
    if found.has_edge:
        return f"That is more than luck is likely to give. {chance}, and the interval is above zero."
    return f"That shows no edge, although the interval is above zero. {chance}."


def _few_losses(summary: Summary) -> str:
    if summary.losing_trades >= FEW_LOSSES:
        return ""
    return f" With {summary.losing_trades} losing trade(s), there are too few losses to judge the risk by."


def _chance(chance: float | None) -> str | None:
    return None if chance is None else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _between(low: float | None, high: float | None) -> str:
    return "too few days" if low is None else f"{rupees(low)} to {rupees(high)}"


def _days(count: int) -> str:
    return f"{count} trading day{'s' * (count != 1)}"
