"""Follows rules from their start to an evening, and through one more day on which only the calendar has moved."""

from dataclasses import dataclass, replace
from datetime import date

from analytics.backtests.context import Context
from analytics.numerics.arrays import Flags
from analytics.positions.layout import Records
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.queries.reading import Connection
from pipelines.trading.backtest.batches import Batch
from pipelines.trading.backtest.finished import Finished, finished_of
from pipelines.trading.backtest.history import load_history, refuse_without_fair_prices
from pipelines.trading.backtest.next_session import with_next_session
from pipelines.trading.backtest.plan import plans_of
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.running import Charge, new_run, run_batch, run_through


@dataclass(frozen=True)
class Followed:
    finished: Finished  # Its last day is the next session.
    held: Records  # TradeLeg, as each stood on the evening

    @property
    def next_day(self) -> int:
        return len(self.finished.history.dates) - 1

    @property
    def next_date(self) -> date:
        next_date: date = self.finished.history.dates[-1].item()
        return next_date

    @property
    def is_order(self) -> Flags:
        """By costed fill: it is a purchase or a sale at the next close."""
        costs = self.finished.outcome.costs
        is_order: Flags = (costs.fills["day"] == self.next_day) & ~costs.is_expiry
        return is_order


def follow(connection: Connection, rule_set: RuleSet, evening: date, settings: Settings) -> Followed:
    """Nothing from after the evening is read."""
    if rule_set.start:
        rule_set = rule_set.starting_on(rule_set.start)
    if not rule_set.members:
        raise NsevolError(f"Every rule ends before the start, {rule_set.start}. Remove `to` from the file of rules.")
    refuse_without_fair_prices(connection)

    # A rule that has not begun needs this evening for its first orders, and one that has ended needs it for its last.
    rules = [member.rule for member in rule_set.members]
    up_to_evening = [replace(rule, first=rule.first and min(rule.first, evening), last=evening) for rule in rules]
    history = load_history(connection, up_to_evening, settings)
    if history.dates[-1].item() < evening:
        raise NsevolError(
            f"The rules' symbols have no contracts on {evening}, and were last seen on {history.dates[-1]}. "
            "`nsevol status` shows what is missing."
        )
    history = with_next_session(history, settings)

    plans = plans_of(connection, rule_set, history, settings)
    run = new_run(history, plans, rule_set)
    held = []

    def drive(context: Context, batch: Batch, charge: Charge) -> None:
        if batch.days.stop == len(history.dates):  # The next session is a batch by itself.
            places = context.account.legs[: context.account.state["slots_used"][0]]
            held.append(places[places["is_held"] & (places["quantity"] != 0)])
        run_batch(context, batch, charge)

    run_through(connection, history, [run], settings, driver=drive)
    return Followed(finished=finished_of(rule_set, plans, run, history), held=held[0])
