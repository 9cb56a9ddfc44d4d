"""A rule as the records that the loop takes."""

from typing import Any

import numpy as np

from analytics.backtests.records import ANY_RESULTS, AVOID_RESULTS, BEFORE_RESULTS, Plan
from analytics.positions.expiries import IN_MONTH, MONTHLY, NEXT, ON_DATE, WEEKLY
from analytics.positions.records import DELTA, Records, as_records, record
from pipelines.common.errors import UsageError
from pipelines.common.settings import Settings
from pipelines.queries.input_parsing import as_amount
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.rule import OPTIONS, Limit, Rule, as_limit
from pipelines.trading.positions.selection.orders import Ticket
from pipelines.trading.positions.selection.syntax import Order

_RESULTS = {None: ANY_RESULTS, "before": BEFORE_RESULTS, "through": BEFORE_RESULTS, "avoid": AVOID_RESULTS}
_SESSIONS_TO_OUTLAST: dict[str | None, int] = {"before": 2, "through": 3}
_PLACES_WITH_CAPITAL, NO_LIMIT = 10, 10**9  # of open trades, without --max-open
# In calendar days, and generous: between two monthlies, before one stops being the front month, and for a session.
_LONGEST_MONTH, _LONGEST_ROLL, _LONGEST_SESSION = 38, 10, 2

_COUNTS = [name for name, option in OPTIONS.items() if option.least is not None]
_LIMITS = [name for name, option in OPTIONS.items() if option.read is as_limit]
_AMOUNTS = [name for name, option in OPTIONS.items() if option.read is as_amount]
_SWITCHES = [name for name, option in OPTIONS.items() if option.typed_as is bool]
_RULE = record(
    " ".join([*_COUNTS, "results"]),
    " ".join([*_LIMITS, *_AMOUNTS, "max_volume_share"]),
    " ".join([*_SWITCHES, "is_study", "exits_after_results", *(f"{name}_is_in_rupees" for name in _LIMITS)]),
)


def ticket_of(rule: Rule, orders: list[Order]) -> Ticket:
    if any(order.price is not None for order in orders):
        raise UsageError("A backtest trades at each day's close, so its legs have no price of their own. Leave out @.")
    # A trade that opens as soon as it may must outlast its exit, and the results that it is for.
    fewest_sessions = 1 if rule.enter else max((rule.exit or 0) + 1, _SESSIONS_TO_OUTLAST.get(rule.results, 1))
    return Ticket(orders, rule.expiry, fewest_sessions)


def plan_of(rule: Rule, orders: list[Order], delta: int | None, history: History, settings: Settings) -> Plan:
    ticket, numbers = ticket_of(rule, orders), rule_record(rule, history.company_count, settings)
    if (rule.roll_delta or rule.leg_stop != Limit()) and not any(
        order.lots < 0 and order.type in ("CE", "PE") for order in orders
    ):
        raise UsageError("--leg-stop and --roll-delta act on sold options, and these legs have none.")
    return Plan(numbers, _at_delta(ticket.as_records(), delta), ticket.own_record(), history.cues_for(rule).records)


def rule_record(rule: Rule, companies: int, settings: Settings) -> Records:
    places = min(companies, _PLACES_WITH_CAPITAL) if rule.capital else NO_LIMIT
    values: dict[str, Any] = {name: -1 if value is None else value for name, value in vars(rule).items()}
    for name in _LIMITS:
        values[name], values[f"{name}_is_in_rupees"] = getattr(rule, name)
    values |= {"results": _RESULTS[rule.results], "max_open": rule.max_open or places, "is_study": False}
    values["exits_after_results"] = rule.results == "through"
    return as_records(_RULE, 1, values, {"max_volume_share": settings.costs.max_volume_share})


def days_reached(plan: Plan) -> int:
    """The most calendar days that any leg can have left, so that further expiries need not be read."""
    orders, rule = np.concatenate([plan.orders, plan.own]), plan.rule[0]
    if np.isin(orders["expiry_rule"], (ON_DATE, IN_MONTH)).any():
        return NO_LIMIT
    months = orders["expiry"][orders["expiry_rule"] == MONTHLY].max(initial=1) + (NEXT in orders["expiry_rule"])
    months += orders["expiry"][orders["expiry_rule"] == WEEKLY].max(initial=1) - 1  # Far weeklies may be months apart.
    return int(
        _LONGEST_MONTH * months + _LONGEST_ROLL + _LONGEST_SESSION * max(rule["enter"], orders["fewest_sessions"].max())
    )


def _at_delta(orders: Records, delta: int | None) -> Records:
    """The largest delta among the legs becomes that one, and the others keep their proportion to it."""
    if delta is None:
        return orders
    is_by_delta = orders["rule"] == DELTA
    if not is_by_delta.any():
        raise UsageError("No leg has a strike by delta to sweep. Write one, such as short-strangle or -PE25d.")
    orders["amount"][is_by_delta] = (orders["amount"] / orders["amount"][is_by_delta].max() * delta / 100)[is_by_delta]
    return orders
