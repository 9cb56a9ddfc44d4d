"""Rules and their run, with all that the summary, the warnings and the tables of a result are read from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Flags, Floats
from analytics.positions.layout import Records
from pipelines.queries.reading import day_numbers
from pipelines.trading.backtest.capital import OnCapital, capital_figures
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.lifetimes import Lifetimes, lifetimes_of
from pipelines.trading.backtest.outcome import Outcome, outcome_of
from pipelines.trading.backtest.plan import Plan
from pipelines.trading.backtest.rule_set import RuleSet
from pipelines.trading.backtest.running import Run
from pipelines.trading.backtest.signals import EntrySignals
from pipelines.trading.backtest.tables import equity_table, trades_table


@dataclass(frozen=True)
class Finished:
    rule_set: RuleSet
    history: History
    signals: list[EntrySignals]  # by rule id
    run: Run
    outcome: Outcome

    @cached_property
    def trades(self) -> pd.DataFrame:
        return trades_table(self.outcome, self.history, self.rule_set.given_names)

    @cached_property
    def equity(self) -> pd.DataFrame:
        return equity_table(self.run, self.history, self.history.day_of(self.rule_set.first))

    @cached_property
    def is_active(self) -> Flags:
        """By day: a trade could be opened, or one was held."""
        is_tradable = np.any([signals.is_tradable for signals in self.signals], axis=0)
        tradable_dates = self.history.listings.underlyings.trade_date[is_tradable]
        is_held = self.run.account.days["open_trades"] > 0
        was_held = np.append(False, is_held[:-1])
        is_active: Flags = np.isin(self.history.sessions.dates, day_numbers(tradable_dates)) | is_held | was_held
        return is_active

    @cached_property
    def is_judged(self) -> Flags:
        """By day: the active ones, or if there are none, all that were asked for."""
        if self.is_active.any():
            return self.is_active
        return np.isin(self.history.sessions.dates, day_numbers(self.equity.trade_date))

    @cached_property
    def on_capital(self) -> OnCapital:
        """Over the judged days."""
        return capital_figures(self.run, self.rule_set, self.history.dates, self.is_judged)

    @cached_property
    def net_pnl_by_rule(self) -> Floats:
        """By judged day and rule id."""
        costs = self.outcome.costs
        net_pnl = self.run.account.pnl_by_rule.copy()
        rule_ids = self.outcome.trades["rule_id"][costs.entries["owner_id"]]
        np.subtract.at(net_pnl, (costs.fills["day"], rule_ids), costs.charges + costs.slippage)
        return net_pnl[self.is_judged]

    @cached_property
    def lifetimes(self) -> Lifetimes:
        return lifetimes_of(self.run.rules.records, self.outcome, self.history)

    def trades_of(self, rule_id: int) -> Records:
        trades: Records = self.outcome.trades[self.outcome.trades["rule_id"] == rule_id]
        return trades


def finished_of(rule_set: RuleSet, plans: Sequence[Plan], run: Run, history: History) -> Finished:
    signals = [plan.signals for plan in plans]
    return Finished(rule_set=rule_set, history=history, signals=signals, run=run, outcome=outcome_of(run))
