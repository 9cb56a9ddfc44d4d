"""The rules that trade on one account, and the money behind them. A backtest of flags is a set of one rule."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pipelines.trading.backtest.rule import OPTIONS, Rule

OF_THE_ACCOUNT = ("capital", "compound", "max_margin")  # among a rule's options

_MOST_MARGIN = 0.95


@dataclass(frozen=True, kw_only=True)
class Member:
    """A rule on an account. If it has no capital of its own, it keeps its lots or its notional."""

    name: str
    rule: Rule
    share: float = 1.0  # of the margin allowed
    delta: int | None = None  # of its largest leg, if a sweep has set that


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    members: list[Member]  # by rule id, which is the order in which they enter on a day
    capital: float | None
    compound: bool
    max_margin: float | None
    start: date | None = None  # from which its orders are followed
    takes_turns: bool = False  # Its members are one rule in successive periods, as when a sweep is walked forward.

    @property
    def has_several_rules(self) -> bool:
        return len(self.members) > 1 and not self.takes_turns

    @property
    def is_real(self) -> bool:
        """Whether margin limits its entries and can cut its trades. Otherwise a capital only sets their size."""
        if self.capital is None:
            return False
        has_own_size = any(member.rule.capital is None for member in self.members)
        return self.compound or self.max_margin is not None or self.has_several_rules or has_own_size

    @property
    def margin_allowed(self) -> float:
        """As a share of a real account's equity. The rest of it pays an entry's costs, which are not yet known."""
        return min(self.max_margin or 1.0, _MOST_MARGIN)

    @property
    def given_names(self) -> list[str | None]:
        """By rule id. A rule that is alone needs none, so that the same trades look the same however it was written."""
        first = self.members[0]
        if len(self.members) == 1 and first.name == name_of(first.rule):
            return [None]
        return [member.name for member in self.members]

    @property
    def first(self) -> date | None:
        days = [member.rule.first for member in self.members]
        return None if None in days else min(filter(None, days))

    @property
    def last(self) -> date | None:
        days = [member.rule.last for member in self.members]
        return None if None in days else max(filter(None, days))

    @property
    def as_one_rule(self) -> Rule:
        """Of rules that take turns, the latest. Of several, one that has only what they have in common."""
        if not self.has_several_rules:
            return replace(self.members[-1].rule, first=self.first)
        symbols = [symbol for member in self.members for symbol in member.rule.symbols.split(",")]
        return Rule(
            symbols=",".join(dict.fromkeys(symbols)),
            legs=f"{len(self.members)} rules",
            first=self.first,
            last=self.last,
            capital=self.capital,
            compound=self.compound,
            max_margin=self.max_margin,
        )

    def to_dict(self) -> dict[str, Any]:
        """As `Rule.to_dict`. An option that each of several rules has for itself is None."""
        described = self.as_one_rule.to_dict()
        if self.has_several_rules:
            described |= dict.fromkeys(OPTIONS.keys() - {"first", "last"})
        return described | {name: getattr(self, name) for name in OF_THE_ACCOUNT}

    def starting_on(self, day: date) -> "RuleSet":
        """The same rules on a new account, which opens nothing before that day. Rules that end earlier are left out."""
        members = [
            replace(member, rule=replace(member.rule, first=max(member.rule.first or day, day)))
            for member in self.members
            if (member.rule.last or day) >= day
        ]
        return replace(self, members=members, max_margin=self.max_margin or (1.0 if self.is_real else None))


def alone(rule: Rule, delta: int | None = None) -> RuleSet:
    return RuleSet(
        members=[Member(name=name_of(rule), rule=rule, delta=delta)],
        capital=rule.capital,
        compound=rule.compound,
        max_margin=rule.max_margin,
    )


def name_of(rule: Rule) -> str:
    """For a rule that was given no name."""
    return f"{rule.symbols} {rule.legs}"
