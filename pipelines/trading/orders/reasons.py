"""Why a rule gives an order. Each reason begins with the name that a backtest has for it."""

from analytics.backtests.rules import Exit
from pipelines.display.figures import counted
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS, Rule

HEDGING = "hedge: it brings the trade's delta nearest to zero"


def entry_reason(rule: Rule) -> str:
    causes = []
    if rule.enter:
        causes.append(f"it enters {counted(rule.enter, 'trading day')} before expiry")
    else:
        causes.append("it has no trade that stays open here")
    if rule.when:
        causes.append(f"{' '.join(str(rule.when).split())} held this evening")
    if rule.weekday:
        causes.append("it is the rule's day of the week")
    if rule.results in ENTER_BEFORE_RESULTS:
        causes.append("results are due")
    return f"entry: {', and '.join(causes)}"


def exit_reason(rule: Rule, reason: Exit) -> str:
    causes = {
        Exit.STOP: f"the loss has reached {rule.stop}",
        Exit.TARGET: f"the gain has reached {rule.target}",
        Exit.TRAIL: f"it has given back {rule.trail}",
        Exit.BEFORE_EXPIRY: f"it exits with {counted(rule.exit or 0, 'trading day')} left",
        Exit.DAYS_HELD: f"it exits after {counted(rule.days or 0, 'trading day')}",
        Exit.CONDITION: f"{' '.join(str(rule.exit_when).split())} held this evening",
        Exit.RESULTS: "the results are due" if rule.results == "avoid" else "the results have passed",
        Exit.ROLL: f"a sold option has reached {rule.roll_delta} delta",
        Exit.MARGIN_CALL: "the margin is more than the equity",
    }
    cause = causes.get(reason, "the trade ends with its first expiry")
    return f"{reason.name.lower().replace('_', ' ')}: {cause}"
