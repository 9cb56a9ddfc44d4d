"""A backtest's rule as a few sentences, so that a reader can check what was tested."""

from analytics.positions.records import Refusal
from pipelines.display.figures import counted, rupees
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS, Rule
from pipelines.trading.backtest.rule_set import Member, RuleSet, name_of

REFUSALS = {
    Refusal.BANNED: "The symbol was in ban",
    Refusal.RESULTS_AHEAD: "Results were due before expiry",
    Refusal.DAY_NOT_LOADED: "The day of entry is not loaded",
    Refusal.NO_EXPIRY: "No such expiry was listed",
    Refusal.NO_LOT_SIZE: "The lot size is unknown; see --lot-size",
    Refusal.NO_STRIKE: "No strike with a fair price was near the one asked for",
    Refusal.NO_MARKET_PRICE: "A leg had no reliable close",
    Refusal.TOO_MANY_OPEN: "Every place was taken; see --max-open",
    Refusal.TOO_LITTLE_CAPITAL: "One lot needed more than its share of capital",
    Refusal.TOO_LITTLE_NOTIONAL: "Half a lot was more than the notional",
    Refusal.OVER_VOLUME: "An order was too large for the day's volume",
    Refusal.OVER_MARGIN: "Too little was left of the margin allowed",
    Refusal.ACCOUNT_LOST: "The account was lost",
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


def in_words(rule_set: RuleSet, delivery: str | None) -> list[str]:
    """Paragraphs on when each rule enters and exits, how it is sized, and what became of any deliveries."""
    about_all = _account(rule_set)
    if delivery is not None:
        about_all.append(_DELIVERIES[delivery])
    if not rule_set.has_several_rules:
        latest = ["In the last period:"] if rule_set.takes_turns else []
        return [" ".join([*latest, *_sentences(rule_set.members[-1], rule_set), *about_all])]

    paragraphs = []
    for member in rule_set.members:
        name = name_of(member.rule)
        heading = f"{name}." if member.name == name else f"{member.name}: {name}."
        paragraphs.append(" ".join([heading, *_sentences(member, rule_set)]))
    return [*paragraphs, " ".join(about_all)]


def _sentences(member: Member, rule_set: RuleSet) -> list[str]:
    rule = member.rule
    if rule.is_function:
        return [f"The orders of {rule.legs} fill at the next close.", _size(member, rule_set)]
    return [_entry(rule), _exit(rule), *_adjustments(rule), _size(member, rule_set)]


def _account(rule_set: RuleSet) -> list[str]:
    sentences = []
    if rule_set.is_real:
        sentences.append(
            f"The account starts with {rupees(rule_set.capital)}. Entries keep its margin within "
            f"{100 * rule_set.margin_allowed:g}% of its equity, allowing for what they will need before their exit."
        )
        sentences.append("Size follows the equity." if rule_set.compound else "Profits do not enlarge later trades.")
    if rule_set.has_several_rules:
        sentences.append("Positions in one symbol are margined together.")
    return sentences


def _entry(rule: Rule) -> str:
    expiry = _EXPIRIES.get(rule.expiry, f"expiry {rule.expiry}")
    is_for_results = rule.results in ENTER_BEFORE_RESULTS
    if rule.enter:
        timing = f"{_days(rule.enter)} before expiry"
    elif is_for_results:
        timing = "at the close before results"
    else:
        timing = "as soon as the last trade has ended"

    clauses = [f"Enter {expiry} {timing}"]
    if rule.when:
        clauses.append(f"the day after {rule.when}")
    if rule.weekday:
        clauses.append(f"on {rule.weekday.title()} only")
    if rule.results == "avoid":
        clauses.append("unless results are due")
    if is_for_results and rule.enter:
        clauses.append("if results are due")
    return f"{', '.join(clauses)}."


def _exit(rule: Rule) -> str:
    exits = [f"{_days(rule.exit)} before expiry" if rule.exit else "at expiry"]
    if rule.stop.is_set:
        exits.append(f"the day after a loss of {rule.stop}")
    if rule.target.is_set:
        exits.append(f"the day after a gain of {rule.target}")
    if rule.trail.is_set:
        exits.append(f"the day after giving back {rule.trail}")
    if rule.results == "through":
        exits.append("at the first close after the day of results")
    if rule.days:
        exits.append(f"after {_days(rule.days)}")
    if rule.exit_when:
        exits.append(f"the day after {rule.exit_when}")
    return f"Exit {', or '.join(exits)}."


def _adjustments(rule: Rule) -> list[str]:
    sentences = []
    if rule.leg_stop.is_set:
        sentences.append(f"Buy back a sold option at a loss of {rule.leg_stop}.")
    if rule.roll_delta:
        sentences.append(f"Roll a sold option the day after it reaches {rule.roll_delta} delta.")
    return sentences


def _size(member: Member, rule_set: RuleSet) -> str:
    rule = member.rule
    if rule.notional:
        size = f"Sized to {rupees(rule.notional)} of the underlying"
    elif rule.capital and rule_set.is_real:
        part = "all" if member.share == 1 else f"{100 * member.share:.3g}%"
        size = f"Sized to use {part} of the margin allowed"
    elif rule.capital:
        size = f"Sized by margin on {rupees(member.share * rule.capital)}"
    elif rule.lots == 1:
        size = "1 lot"
    else:
        size = f"{rule.lots} lots"
    return f"{size}, hedged daily." if rule.hedge else f"{size}."


def _days(count: int) -> str:
    return counted(count, "trading day")
