"""What the loaded data could not tell a backtest, or told it too early."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from analytics.backtests.rules import Exit
from analytics.positions.layout import NONE, Records
from pipelines.display.figures import counted, some_of
from pipelines.queries.frames import DailyValues
from pipelines.queries.index_lists import lists_known_from
from pipelines.queries.reading import Connection, frame
from pipelines.trading.backtest.conditions import frame_warnings
from pipelines.trading.backtest.finished import Finished
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS
from pipelines.trading.backtest.summary import Summary
from pipelines.trading.positions.contracts.tables import UnderlyingRows

# The columns of a condition that come from lists of index members, and the one index that each rests on, if only one.
_FROM_LISTS = {"industry": None, "indices": None, "is_in_nifty_50": "NIFTY"}


def doubts_about_conditions(
    connection: Connection, finished: Finished, rule_id: int, summary: Summary
) -> Iterator[str]:
    """Of one rule's conditions, and its dealings with results."""
    yield from _unknown_conditions(connection, finished, rule_id, summary)
    yield from _later_lists(connection, finished, rule_id)
    yield from _unknown_results(finished, rule_id)
    yield from _left_before_results(finished, rule_id)


def doubts_about_data(connection: Connection, finished: Finished) -> Iterator[str]:
    yield from _unknown_bans(connection, finished)
    yield from _frozen_trades(connection, finished)


def _unknown_conditions(connection: Connection, finished: Finished, rule_id: int, summary: Summary) -> Iterator[str]:
    rule = finished.rule_set.members[rule_id].rule
    signals = finished.signals[rule_id]
    for condition in (rule.when, rule.exit_when):
        if isinstance(condition, DailyValues):
            yield from frame_warnings(connection, condition, finished.history.listings.underlyings)
    if signals.is_entry_unknown.any():
        days = finished.history.listings.underlyings.trade_date[signals.is_entry_unknown]
        yield (
            f"The condition for entry was unknown on {counted(len(days), 'day')}, counted for each symbol, between "
            f"{days.min().date()} and {days.max().date()}. No trade opened on the day after any of them. The annual "
            f"figures cover the {counted(summary.tradable_days, 'day')} that could be traded."
        )
    unknown_exits = signals.is_exit_unknown.sum()
    if unknown_exits:
        yield (
            f"The condition for exit was unknown on {counted(unknown_exits, 'day')}, counted for each symbol, and "
            "ended no trade."
        )


def _later_lists(connection: Connection, finished: Finished, rule_id: int) -> Iterator[str]:
    """Conditions that were answered, on some days, from a list of index members that came later."""
    rule = finished.rule_set.members[rule_id].rule
    words = re.findall(r"\w+", f"{rule.when} {rule.exit_when}".lower())
    days = finished.history.listings.underlyings.trade_date[finished.signals[rule_id].is_tradable]
    for column, index in _FROM_LISTS.items():
        known_from = lists_known_from(connection, index) if column in words else None
        if known_from is None:
            continue
        # A day's trade acts on the condition of the evening before.
        count = days[days <= pd.Timestamp(known_from)].nunique()
        if count:
            yield (
                f"On {counted(count, 'day')}, {column} comes from a list that was not known until {known_from}. "
                "Companies join an index after they have done well, so this can flatter the result. Import an older "
                "list, named like ind_nifty50list_2024-03-28.csv, or start after that day."
            )


def _entries_in_shares(finished: Finished, trades: Records) -> UnderlyingRows:
    entries = finished.history.listings.underlyings.loc[trades["entry_underlying_id"]]
    return entries[~entries.is_index]


def _unknown_bans(connection: Connection, finished: Finished) -> Iterator[str]:
    in_shares = _entries_in_shares(finished, finished.outcome.trades)
    days_with_lists = frame(connection, "select distinct trade_date from staging.bans").trade_date
    count = (~in_shares.trade_date.isin(days_with_lists)).sum()
    if count:
        yield (
            f"No ban list is loaded for the days on which {counted(count, 'trade')} in shares opened, so NSE may "
            "have forbidden some. Import its fo_secban files."
        )


def _unknown_results(finished: Finished, rule_id: int) -> Iterator[str]:
    if finished.rule_set.members[rule_id].rule.results != "avoid":
        return
    in_shares = _entries_in_shares(finished, finished.trades_of(rule_id))
    dated_companies = finished.history.listings.underlyings.company[finished.history.facts.next_earnings_date.notna()]
    undated = sorted(set(in_shares.symbol[~in_shares.company.isin(dated_companies)]))
    if undated:
        yield f"No results date is loaded for {some_of(undated)}, so their trades may have been held over results."


def _left_before_results(finished: Finished, rule_id: int) -> Iterator[str]:
    if finished.rule_set.members[rule_id].rule.results not in ENTER_BEFORE_RESULTS:
        return
    trades = finished.trades_of(rule_id)
    results_dates = finished.signals[rule_id].records["results_date"][trades["entry_underlying_id"]]
    left_by_the_calendar = np.isin(trades["exit"], (Exit.DAYS_HELD, Exit.BEFORE_EXPIRY))
    is_early = left_by_the_calendar & (finished.history.sessions.dates[trades["last_day"]] <= results_dates)
    if is_early.any():
        yield (
            f"{counted(is_early.sum(), 'trade')} left on or before the day of the results. Most results come after "
            "the close, so the move and the fall in vol were still to come. `--results through`, without --days, "
            "exits at the first close after that day."
        )


def _frozen_trades(connection: Connection, finished: Finished) -> Iterator[str]:
    """Trades whose prices ended while they were open, and the market went on."""
    unsettled = (finished.outcome.trades["exit"] == Exit.NO_DATA).sum()
    if unsettled:
        yield f"{counted(unsettled, 'trade')} expired where nothing is loaded, so the last marks stand."

    history = finished.history
    last = history.dates[-2].item() if history.is_last_day_projected else finished.rule_set.last
    query = "select max(trade_date) from rates where trade_date <= ?"
    [(last_loaded,)] = connection.execute(query, [last or date.max]).fetchall()
    trades = finished.outcome.trades
    unfinished = trades[np.isin(trades["exit"], (Exit.OPEN, Exit.NO_DATA))]
    last_seen = finished.history.listings.underlyings.loc[unfinished["underlying_id"]]
    frozen = last_seen[(last_seen.next_id == NONE) & (last_seen.trade_date < pd.Timestamp(last_loaded))]
    if len(frozen):
        named = sorted(set(frozen.symbol + " after " + frozen.trade_date.dt.strftime("%Y-%m-%d")))
        yield (
            f"No contracts are loaded for {some_of(named)}, which leaves {counted(len(frozen), 'trade')} at the last "
            "marks. If a symbol was renamed, import NSE's symbolchange.csv."
        )
