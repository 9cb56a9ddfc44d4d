"""A rule as the records that the loop takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.backtests.rules import FUNDS, RULE, AroundResults, Delivery, Hedge, Rules, Sizing, Timing
from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import Records, as_records
from analytics.positions.specs import LEG_SPEC, StrikeRule
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.history import History, companies_asked, narrowed
from pipelines.trading.backtest.rule import Rule
from pipelines.trading.backtest.rule_set import Member, RuleSet
from pipelines.trading.backtest.signals import EntrySignals, signals_of
from pipelines.trading.positions.marks.legs import OPTION_TYPES
from pipelines.trading.positions.selection.syntax import WrittenLeg, parse_legs
from pipelines.trading.positions.selection.ticket import Ticket

_NO_LIMIT = 10**9
_MOST_OPEN_WITH_CAPITAL = 10  # trades, without --max-open
_SESSIONS_TO_OUTLAST_RESULTS: dict[str | None, int] = {"before": 2, "through": 3}


@dataclass(frozen=True)
class Plan:
    """One rule, ready for the loop."""

    record: Records  # one RuleRecord. `joined` says where its specs are.
    specs: Records  # a LegSpec for each leg; none for a function
    expiry_spec: Records  # one, for the legs that name no expiry
    signals: EntrySignals


def plan_of(rule: Rule, signals: EntrySignals, history: History, settings: Settings) -> Plan:
    ticket = ticket_of(rule)
    return Plan(
        record=rule_record(rule, companies_asked(history, rule), settings),
        specs=np.empty(0, LEG_SPEC) if rule.is_function else ticket.specs(),
        expiry_spec=ticket.expiry_spec(),
        signals=signals,
    )


def plans_of(connection: Connection, rule_set: RuleSet, history: History, settings: Settings) -> list[Plan]:
    """By rule id."""
    plans = []
    for rule_id, member in enumerate(rule_set.members):
        signals = signals_of(connection, member.rule, narrowed(history, member.rule), settings)
        plan = member_plan(member, signals, history, settings)
        plan.record["team_id"] = 0 if rule_set.takes_turns else rule_id
        plan.record["explains_pnl"] = True
        plans.append(plan)
    return plans


def member_plan(member: Member, signals: EntrySignals, history: History, settings: Settings) -> Plan:
    plan = plan_of(member.rule, signals, history, settings)
    plan.record["share"] = member.share
    return plan if member.delta is None else replace(plan, specs=_at_delta(plan.specs, member.delta))


def funds_of(rule_set: RuleSet | None) -> Records:
    """One FundsRecord. Without a set of rules, the account has no capital."""
    if rule_set is None:
        rule_set = RuleSet(members=[], capital=None, compound=False, max_margin=None)
    return as_records(
        FUNDS,
        1,
        capital=rule_set.capital or math.nan,
        is_real=rule_set.is_real,
        compounds=rule_set.compound,
        max_margin=rule_set.margin_allowed,
        margins_together=rule_set.is_real or rule_set.has_several_rules,
    )


def ticket_of(rule: Rule, legs: list[WrittenLeg] | None = None) -> Ticket:
    """Of the rule's own legs, or of those that its function has ordered."""
    if legs is None:
        # A function has no legs of its own, and a future stands in so that its expiry can be read.
        legs = [WrittenLeg(lots=1, type="FUT")] if rule.is_function else parse_legs([rule.legs], rule.symbols)

    # A trade that opens as soon as it may must outlast its exit, and the results that it is for.
    fewest_sessions = 1
    if rule.enter is None:
        fewest_sessions = max((rule.exit or 0) + 1, _SESSIONS_TO_OUTLAST_RESULTS.get(rule.results, 1))
    ticket = Ticket(legs, rule.expiry, fewest_sessions)

    if ticket.has_given_price:
        raise UsageError("A backtest trades at each day's close, so its legs have no price of their own. Leave out @.")
    sells_options = any(leg.lots < 0 and leg.type in OPTION_TYPES for leg in legs)
    if (rule.roll_delta or rule.leg_stop.is_set) and not sells_options:
        raise UsageError("--leg-stop and --roll-delta act on sold options, and these legs have none.")
    return ticket


def rule_record(rule: Rule, company_count: int, settings: Settings) -> Records:
    timing = Timing.WHEN_FLAT
    if rule.is_function:
        timing = Timing.BY_FUNCTION
    elif rule.enter is not None:
        timing = Timing.BEFORE_EXPIRY

    sizing = Sizing.LOTS
    max_open = _NO_LIMIT
    if rule.capital is not None:
        sizing = Sizing.CAPITAL
        max_open = min(max(company_count, 1), _MOST_OPEN_WITH_CAPITAL)
    elif rule.notional is not None:
        sizing = Sizing.NOTIONAL

    return as_records(
        RULE,
        1,
        first_spec=0,
        stop_spec=0,
        expiry_spec=0,
        team_id=0,
        timing=timing,
        enter_sessions=rule.enter or 0,
        around_results=AroundResults.ANY if rule.results is None else AroundResults[rule.results.upper()],
        max_open=rule.max_open or max_open,
        sizing=sizing,
        lots=rule.lots,
        share=1.0,
        notional=rule.notional or math.nan,
        max_volume_share=settings.costs.max_volume_share,
        exit_sessions=-math.inf if rule.exit is None else rule.exit,
        max_days=rule.days or math.inf,
        stop_share=rule.stop.share,
        stop_rupees=rule.stop.rupees,
        trail_share=rule.trail.share,
        trail_rupees=rule.trail.rupees,
        target_share=rule.target.share,
        target_rupees=rule.target.rupees,
        leg_stop_share=rule.leg_stop.share,
        leg_stop_rupees=rule.leg_stop.rupees,
        roll_delta=rule.roll_delta or math.inf,
        hedge=Hedge.WHOLE_LOTS if rule.hedge else Hedge.NONE,
        # A rule has no way to say what to do with shares, and a function has.
        delivery=Delivery.KEEP_SHARES if rule.is_function else Delivery.SETTLE_IN_CASH,
        follows_margin=True,
        explains_pnl=False,
    )


def joined(plans: Sequence[Plan], funds: Records) -> Rules:
    """The rules of one account, with their specs in one table."""
    records = np.empty(len(plans), RULE)
    specs = np.empty(sum(len(plan.specs) + 1 for plan in plans), LEG_SPEC)
    first_spec = 0
    for rule_id, plan in enumerate(plans):
        stop_spec = first_spec + len(plan.specs)
        specs[first_spec:stop_spec] = plan.specs
        specs[stop_spec] = plan.expiry_spec[0]
        records[rule_id] = plan.record[0]
        records["first_spec"][rule_id] = first_spec
        records["stop_spec"][rule_id] = stop_spec
        records["expiry_spec"][rule_id] = stop_spec
        first_spec = stop_spec + 1

    # The variants of a sweep share their signals, which are not copied for each.
    signals = [plan.signals.records for plan in plans]
    by_rule = signals[0][None] if len(plans) == 1 else np.stack(signals)
    return Rules(records=records, specs=specs, signals=by_rule, funds=funds)


def wants_weeklies(rules: Rules, rule: np.void) -> bool:
    specs = rules.specs[rule["first_spec"] : rule["expiry_spec"] + 1]
    return bool((specs["expiry_rule"] == ExpiryRule.WEEKLY).any())


def _at_delta(specs: Records, delta: int) -> Records:
    """The largest delta among the legs becomes that one, and the others keep their proportion to it."""
    is_by_delta = specs["strike_rule"] == StrikeRule.DELTA
    if not is_by_delta.any():
        raise UsageError("No leg has a strike by delta to sweep. Write one, such as short-strangle or -PE25d.")
    deltas = specs["amount"][is_by_delta]
    scaled = specs.copy()
    scaled["amount"][is_by_delta] = deltas / deltas.max() * delta / 100
    return scaled
