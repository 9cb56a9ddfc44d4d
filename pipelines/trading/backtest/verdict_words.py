"""A backtest's verdict as a few sentences."""

import math

from analytics.backtests.rules import Exit
from pipelines.display.figures import counted, rupees
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.backtest.sweep import Sweep
from pipelines.trading.backtest.verdict import FEWEST_TRADES, Finding, Verdict

_FEW_LOSSES = 5
_FINDINGS = {
    Finding.EDGE: (
        "This is more than luck is likely to give. At fair prices, the chance of doing this well is {chance}, and the "
        "interval of {pnl} is above zero."
    ),
    Finding.NO_TRADES: "This shows no edge: no trade was opened.",
    Finding.RISKLESS: (
        "This shows no edge: the trades bear no risk from the price, so all that they can earn is a rate of interest."
    ),
    Finding.TOO_FEW_DAYS: "This shows no edge: there are too few days to judge by.",
    Finding.INTERVAL_REACHES_ZERO: "This shows no edge: the 95% interval of {pnl} is not above zero.",
    Finding.NO_IMPLIED_VOL: "This shows no edge: without implied vols for its trades, luck cannot be ruled out.",
    Finding.COULD_BE_LUCK: (
        "This shows no edge, although the interval of {pnl} is above zero. At fair prices, the chance of doing this "
        "well is {chance}, and an edge needs under 2.5%."
    ),
    Finding.TOO_FEW_TRADES: (
        f"This shows no edge: it passes both tests, but with under {FEWEST_TRADES} trades one lucky spell can do that."
    ),
    Finding.RESTS_ON_GAPS: (
        "This shows no edge: it passes both tests only if its leg stops filled kindly on days that opened with a gap."
    ),
    Finding.SELLS_SHARES_SHORT: "This shows no edge: it passes both tests only if shares can be borrowed for free.",
}
_LEFT_OUT = {
    Exit.ROLL: "rolls",
    Exit.CONDITION: "exits on a condition",
    Exit.ORDER: "a function's exits",
    Exit.MARGIN_CALL: "margin calls",
}


def in_sentences(verdict: Verdict, summary: Summary, sweep: Sweep | None) -> str:
    """After a sweep, the verdict is that of its later days."""
    pnl = "net P&L after interest" if summary.interest >= 1 else "net P&L"
    sentences = [_FINDINGS[verdict.finding].format(chance=as_chance(verdict.chance_if_fair), pnl=pnl)]
    if sweep is not None and sweep.folds is not None:
        sentences.append(
            "Each period traded the variant that had done best before it, so no day that is counted here helped to "
            "choose what was traded on it."
        )
    elif sweep is not None:
        best = ", ".join(f"{option} {'none' if value is None else value}" for option, value in sweep.best.items())
        sentences.append(
            f"That is judged only on the later days, which did not choose the best variant ({best}). On those it made "
            f"{rupees(sweep.later_net_pnl)}. Its figures over all the days are flattered by its having been chosen."
        )
    if verdict.left_out and verdict.chance_if_fair is not None:
        sentences.append(
            f"The test at fair prices cannot follow {' or '.join(_LEFT_OUT[reason] for reason in verdict.left_out)}. "
            "So it tries those legs both as they were held and held on, and takes the higher chance."
        )
    if verdict.untested_trades and verdict.finding != Finding.NO_IMPLIED_VOL:
        untested = counted(verdict.untested_trades, "trade")
        sentences.append(f"The test at fair prices leaves out {untested} that had no implied vol.")
    if summary.trades and summary.losing_trades < _FEW_LOSSES and verdict.finding != Finding.RISKLESS:
        losers = counted(summary.losing_trades, "closed trade")
        sentences.append(f"With {losers} in loss before costs, there are too few losses to judge the risk by.")
    return " ".join(sentences)


def as_chance(chance: float | None) -> str | None:
    """Near the cut-off, a tenth of a per cent decides, so it is rounded down: 2.46% is under 2.5%."""
    if chance is None:
        return None
    if chance < 0.01:
        return "under 1%"
    if chance < 0.05:
        rounded_down = math.floor(1000 * chance) / 1000
        return f"{rounded_down:.1%}"
    return f"{chance:.0%}"


def between(low: float | None, high: float | None) -> str:
    return "too few days" if low is None else f"{rupees(low)} to {rupees(high)}"
