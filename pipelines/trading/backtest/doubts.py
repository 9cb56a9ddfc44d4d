"""The warnings that undermine a backtest's answer. They are shown right beside it."""

from collections.abc import Iterator

import numpy as np

from analytics.backtests.account import StopFill
from analytics.backtests.rules import Exit
from analytics.positions.ledger import NO_SHARES
from analytics.positions.records import ContractType, Refusal
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.capital import capital_warnings
from pipelines.trading.backtest.data_doubts import doubts_about_conditions, doubts_about_data
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.lifetimes import LIMITS
from pipelines.trading.backtest.plan import wants_weeklies
from pipelines.trading.backtest.rule import flag_of
from pipelines.trading.backtest.rule_words import REFUSALS
from pipelines.trading.backtest.summary import THIN_VOLUME, Summary
from pipelines.trading.backtest.verdict import has_too_few_trades, sells_shares_short

_NOTABLE_MODEL_SHARE = 0.1  # of the fills
_SESSIONS_FOR_A_LIMIT = 3  # One close reaches it, and the next must still come before the trade's end.


def doubts_about(connection: Connection, finished: Finished, summary: Summary, settings: Settings) -> Iterator[str]:
    yield from _too_few_trades(finished, summary)
    yield from capital_warnings(finished.rule_set, finished.on_capital, summary.margin_calls)
    yield from _gaps(finished, summary)
    yield from _unlikely_fills(finished, summary, settings)
    for rule_id, member in enumerate(finished.rule_set.members):
        of_rule = [
            *_idle_rule(finished, rule_id),
            *_idle_limits(finished, rule_id),
            *_unfilled_orders(finished, rule_id),
            *doubts_about_conditions(connection, finished, rule_id, summary),
        ]
        for doubt in of_rule:
            yield f"{member.name}: {doubt}" if len(finished.rule_set.members) > 1 else doubt
    yield from doubts_about_data(connection, finished)


def _too_few_trades(finished: Finished, summary: Summary) -> Iterator[str]:
    if summary.trades and has_too_few_trades(finished.outcome.legs):
        yield f"With {counted(summary.trades, 'trade')}, there are too few to judge a rule by."


def _idle_rule(finished: Finished, rule_id: int) -> Iterator[str]:
    if len(finished.trades_of(rule_id)):
        return
    rule = finished.rule_set.members[rule_id].rule
    refusals = finished.run.account.refusals[rule_id]
    sentences = ["No trade was opened."]
    if refusals.any():
        commonest = Refusal(refusals.argmax())
        sentences.append(f"{REFUSALS[commonest]}. That stopped {refusals[commonest]:,} of {_tries(refusals.sum())}.")
    elif rule.is_function:
        sentences.append("The function gave no order.")
    else:
        sentences.append("No loaded day meets the rule for entry.")
        if isinstance(rule.when, str):
            sentences.append("In a condition, vols are fractions: 0.15 for 15%.")
    yield " ".join(sentences)


def _gaps(finished: Finished, summary: Summary) -> Iterator[str]:
    if summary.gap_fills:
        yield (
            f"{summary.gap_fills:,} of {counted(summary.leg_stops, 'leg stop')} filled after the market had opened "
            "beyond the stop, at prices that are guesses. At each option's value at the underlying's open, where that "
            f"is worse, the net P&L is {rupees(summary.net_pnl_if_gaps_worse)}."
        )
    unknown = (finished.outcome.legs["stop_fill"] == StopFill.OPEN_UNKNOWN).sum()
    if unknown:
        yield (
            f"For {counted(unknown, 'leg stop')} the underlying's open is not loaded, so a gap cannot be ruled out. "
            f"With those filled at the day's high, the net P&L is {rupees(summary.net_pnl_if_gaps_worse)}. "
            "Import its futures or its prices."
        )
    if summary.thin_leg_stops:
        yield (
            f"{summary.thin_leg_stops:,} of {counted(summary.leg_stops, 'leg stop')} came on a day when under "
            f"{THIN_VOLUME} contracts traded, and may rest on a stray print."
        )


def _unlikely_fills(finished: Finished, summary: Summary, settings: Settings) -> Iterator[str]:
    if (summary.modelled_fill_share or 0) > _NOTABLE_MODEL_SHARE:
        yield f"{summary.modelled_fill_share:.0%} of the fills are at a model's price, which nobody may have offered."
    if summary.trades_over_volume:
        yield (
            f"{counted(summary.trades_over_volume, 'trade')} opened with over "
            f"{100 * settings.costs.max_volume_share:g}% of a leg's volume that day, which the market may not have "
            "taken. Try fewer --lots."
        )

    costs = finished.outcome.costs
    is_exit = costs.entries["is_close"] & ~costs.is_expiry
    lots = np.abs(costs.entries["quantity"]) / costs.fills["lot_size"]
    over_volume = (is_exit & (lots > costs.fills["volume"] + NO_SHARES)).sum()
    if over_volume:
        yield (
            f"{over_volume:,} of {counted(is_exit.sum(), 'exit')} from a leg needed more than the whole day's volume "
            "in that contract. Each is charged what the cheapest sensible way out would have cost."
        )
    without_impact = (np.isnan(costs.impact) & (costs.entries["type"] != ContractType.SHARES)).sum()
    if without_impact:
        yield f"No market impact is charged on {counted(without_impact, 'fill')}, whose vol or volume is unknown."

    if sells_shares_short(finished.outcome.legs):
        yield "Shares that are sold short must be borrowed overnight. The fee for that is unknown, and is left out."


def _idle_limits(finished: Finished, rule_id: int) -> Iterator[str]:
    trades = finished.outcome.trades
    rule = finished.rule_set.members[rule_id].rule
    is_of_rule = trades["rule_id"] == rule_id
    limits = {Exit.STOP: rule.stop, Exit.TRAIL: rule.trail, Exit.TARGET: rule.target, Exit.LEG_STOP: rule.leg_stop}
    if not is_of_rule.any() or not any(limit.is_set for limit in limits.values()):
        return
    acted = finished.lifetimes.limits_that_acted[rule_id]
    longest = (finished.lifetimes.last_planned_days - trades["entry_day"])[is_of_rule].max()

    for reason, limit in limits.items():
        if not limit.is_set or reason in acted:
            continue
        flag = f"{flag_of(reason.name.lower())} {limit}"
        if reason in LIMITS and longest < _SESSIONS_FOR_A_LIMIT:
            yield (
                f"{flag} can never act, because no trade lasts over {counted(longest, 'session')}. A limit that one "
                "close reaches is filled at the next, and by then the trade has ended anyway."
            )
        else:
            yield f"{flag} never acted, so this is the result without it."


def _unfilled_orders(finished: Finished, rule_id: int) -> Iterator[str]:
    rules = finished.run.rules
    refusals = finished.run.account.refusals[rule_id]
    if finished.rule_set.members[rule_id].rule.is_function and refusals.any():
        yield (
            f"The function's orders could not be filled {counted(refusals.sum(), 'time')}. The tries that opened no "
            "trade say why."
        )
    without_expiry = refusals[Refusal.NO_EXPIRY]
    if without_expiry and wants_weeklies(rules, rules.records[rule_id]):
        yield (
            f"{_tries(without_expiry)} found no such expiry. A symbol with no weeklies has no weekly trade; "
            "try --expiry 1."
        )


def _tries(count: int) -> str:
    return "1 try" if count == 1 else f"{count:,} tries"
