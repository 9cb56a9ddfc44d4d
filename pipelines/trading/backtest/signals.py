"""What a rule may act on each day. The files come out in the evening, so what they say counts at the next close."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.rules import SIGNALS
from analytics.positions.layout import Records, as_records
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.market.calendar import next_session
from pipelines.market.delivery import settles_by_delivery
from pipelines.queries.reading import Connection, day_numbers, frame
from pipelines.queries.results_dates import refuse_without_results
from pipelines.trading.backtest.conditions import verdicts_of
from pipelines.trading.backtest.history import History, on_day_before
from pipelines.trading.backtest.rule import WEEKDAYS, Rule

_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class EntrySignals:
    """Each is indexed by underlying id."""

    records: Records  # Signals
    is_tradable: "pd.Series[bool]"  # It was asked for, and the condition for entry is known.
    is_entry_unknown: "pd.Series[bool]"
    is_exit_unknown: "pd.Series[bool]"


def signals_key(rule: Rule) -> tuple[Any, ...]:
    """Rules with the same key have the same signals, as most of a sweep's variants do."""
    return rule.when, rule.exit_when, rule.weekday, rule.results


def signals_of(connection: Connection, rule: Rule, history: History, settings: Settings) -> EntrySignals:
    underlyings = history.listings.underlyings
    has_evening_before = underlyings.company.duplicated() & ~underlyings.is_gap
    is_asked = history.is_chosen & has_evening_before

    # With no condition, every day meets the one for entry and none meets the one for exit.
    met_for_entry = pd.Series(1.0, underlyings.index)
    met_for_exit = pd.Series(0.0, underlyings.index)
    if rule.when is not None:
        met_for_entry = on_day_before(verdicts_of(connection, rule.when, history), underlyings)
    if rule.exit_when is not None:
        met_for_exit = on_day_before(verdicts_of(connection, rule.exit_when, history), underlyings)

    may_enter = history.is_chosen & (met_for_entry == 1)
    if rule.weekday is not None:
        weekdays = [number for number, name in enumerate(WEEKDAYS) if name[:3] in rule.weekday.split(",")]
        may_enter &= underlyings.trade_date.dt.day_of_week.isin(weekdays)

    next_results = on_day_before(history.facts.next_earnings_date, underlyings)
    if rule.results is not None:
        refuse_without_results(connection, underlyings.trade_date.min().date(), underlyings.trade_date.max().date())
        next_results = next_results.fillna(_results_known_before(connection, underlyings[~has_evening_before]))
    results_dates = np.where(next_results >= underlyings.trade_date, day_numbers(next_results), _NEVER)
    last_results = history.facts.next_earnings_date.groupby(underlyings.company).shift()

    dates = day_numbers(underlyings.trade_date)
    sessions_after = day_numbers([next_session(day, history.calendar) for day in history.dates.tolist()])
    next_dates = sessions_after[history.sessions.dates.searchsorted(dates)]

    records = as_records(
        SIGNALS,
        len(underlyings),
        results_date=results_dates,
        is_banned=history.facts.is_banned_today,
        may_enter=may_enter,
        must_exit=met_for_exit == 1,
        is_eve_of_results=(dates < results_dates) & (results_dates <= next_dates),
        is_after_results=last_results < underlyings.trade_date,
        is_delivered=settles_by_delivery(underlyings.trade_date, underlyings.is_index, settings),
    )
    return EntrySignals(
        records=records,
        is_tradable=history.is_chosen & met_for_entry.notna(),
        is_entry_unknown=is_asked & met_for_entry.isna(),
        is_exit_unknown=is_asked & met_for_exit.isna(),
    )


def _results_known_before(connection: Connection, days: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """For days whose eve is not loaded. The calendar of results was public all the same."""
    eves = days[["symbol", "company"]].assign(trade_date=days.trade_date - pd.Timedelta(days=1), row=days.index)
    known = frame(connection, sql_text("trading/results_known"), asked=eves)
    return known.set_index("row").next_earnings_date
