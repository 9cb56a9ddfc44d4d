"""What a user should know before trusting a backtest."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from analytics.backtests.records import BEFORE_EXPIRY, DAYS_HELD, NO_DATA, OPEN
from analytics.positions.records import Records
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees, some_of
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short
from pipelines.queries.index_lists import lists_known_from
from pipelines.queries.reading import Connection, frame
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS, Rule
from pipelines.trading.backtest.running import Run
from pipelines.trading.backtest.summary import THIN_VOLUME, Summary

_NOTABLE_MODEL_SHARE, _FEW_TRADES, _FEW_LOTS_TO_HEDGE = 0.1, 30, 5
# The columns of a condition that come from lists of index members, and the one index that each rests on, if only one.
_FROM_LISTS = {"industry": None, "indices": None, "is_in_nifty_50": "NIFTY"}


def about_the_result(rule: Rule, summary: Summary, trades: pd.DataFrame, equity: pd.DataFrame) -> Iterator[str]:
    if not summary.trades:
        hint = " In a condition, vols are fractions: 0.15 for 15%." * isinstance(rule.when, str)
        cause = (
            " The function gave no order." if rule.is_function else f" No loaded day meets the rule for entry.{hint}"
        )
        yield "No trade was opened." + cause * (not summary.skipped)
    elif summary.trades < _FEW_TRADES:
        yield f"{summary.trades} trade(s) are too few to judge a rule by."
    if rule.is_function and summary.skipped:
        yield (
            f"On {sum(summary.skipped.values()):,} day(s), the function's orders were not filled. The tries that "
            "opened no trade say why."
        )
    if "weekly" in f"{rule.expiry} {rule.legs}".lower() and (count := summary.skipped.get("no_expiry")):
        yield f"{count:,} tries found no such expiry. A symbol with no weeklies has no weekly trade; try --expiry 1."
    if (summary.modelled_fill_share or 0) > _NOTABLE_MODEL_SHARE:
        yield f"{summary.modelled_fill_share:.0%} of the fills are at a model's price, which nobody may have offered."
    if summary.expiry_charges > summary.charges / 2 and not (rule.exit or rule.is_function):
        yield f"Exercise and delivery cost {rupees(summary.expiry_charges)}, most of the charges. Try --exit 1."
    if lost := (trades.exit_reason == "no_data").sum():
        yield f"{lost:,} trade(s) expired where nothing is loaded, and are counted at their last marks."
    if rule.hedge and not (rule.capital or rule.notional) and rule.lots < _FEW_LOTS_TO_HEDGE:
        yield "The hedge is in whole lots, which is rough on so small a position. Try --lots 10."
    if rule.capital and len(short := equity.trade_date[equity.margin_and_debit > rule.capital + equity.equity]):
        yield f"On {len(short):,} day(s), from {short.iloc[0].date()}, the margin was more than the capital left."


def about_size(summary: Summary, settings: Settings) -> Iterator[str]:
    share = f"{100 * settings.costs.max_volume_share:g}% of a leg's volume that day"
    if count := summary.trades_cut_to_volume:
        yield f"{count:,} trade(s) were held to {share}, and so are smaller than the rule asks."
    if count := summary.trades_over_volume:
        yield f"{count:,} trade(s) are over {share}, which the market may not have taken. Try fewer --lots."
    if count := summary.thin_leg_stops:
        yield (
            f"{count:,} of {summary.leg_stops:,} leg stops were hit on a day when under {THIN_VOLUME} contracts "
            "traded, and may rest on a stray print."
        )
    if count := summary.overlapping_trades:
        yield (
            f"{count:,} trade(s) opened while the same symbol had another, so the position was at times larger than "
            "the rule's size. That raises the peak margin; see the return on the mean margin too."
        )


def about_the_data(
    connection: Connection, rule: Rule, run: Run, history: History, summary: Summary, settings: Settings
) -> Iterator[str]:
    trades, listed, facts = run.finished[0], history.listings.underlyings, history.facts
    entries = listed.iloc[trades["entry_underlying"]]
    if summary.unknown_days:
        days = listed.trade_date[history.cues_for(rule).is_entry_unknown]
        yield (
            f"The condition for entry was unknown on {summary.unknown_days:,} days, counted for each symbol, between "
            f"{days.min().date()} and {days.max().date()}. No trade opened on the day after any of them. The annual "
            f"figures cover the {summary.tradable_days:,} days that could be traded."
        )
    if count := history.cues_for(rule).is_exit_unknown.sum():
        yield f"The condition for exit was unknown on {count:,} days, counted for each symbol, and ended no trade."
    yield from _later_lists(connection, rule, history)
    of_shares = entries[~entries.is_index]
    lists = frame(connection, "select distinct trade_date from staging.bans").trade_date
    if count := (~of_shares.trade_date.isin(lists)).sum():
        yield (
            f"No ban list is loaded for the days on which {count:,} trade(s) in shares opened, so NSE may have "
            "forbidden some. Import its fo_secban files."
        )
    undated = sorted(set(of_shares.symbol[~of_shares.company.isin(listed.company[facts.next_earnings_date.notna()])]))
    if rule.results == "avoid" and undated:
        yield f"No results date is loaded for {some_of(undated)}, so their trades may have been held over results."
    yield from _left_before_results(rule, trades, history)
    if run.fills_with_no_impact:
        yield f"{run.fills_with_no_impact:,} fill(s) bear no market impact, because their vol or volume is unknown."
    yield from _frozen(trades, history)
    opened = facts.iloc[trades["entry_underlying"]]
    if count := (
        is_history_too_short(opened.margin_vol_source, opened.observations) & (trades["entry_margin"] > 0)
    ).sum():
        yield f"The margin of {count:,} trade(s) {TOO_SHORT_FOR_MARGIN}"
    lacks_list = lacks_exposure_list(entries.assign(has_exposure_list=opened.has_exposure_list.to_numpy()), settings)
    if count := (lacks_list & (trades["entry_margin"] > 0)).sum():
        yield f"The margin of {counted(count, 'trade')} in shares {NO_EXPOSURE_LIST}"


def _left_before_results(rule: Rule, trades: Records, history: History) -> Iterator[str]:
    if rule.results not in ENTER_BEFORE_RESULTS:
        return
    results = history.cues_for(rule).records["results"][trades["entry_underlying"]]
    is_early = np.isin(trades["exit"], (DAYS_HELD, BEFORE_EXPIRY)) & (history.days.dates[trades["exit_day"]] <= results)
    if is_early.any():
        yield (
            f"{counted(is_early.sum(), 'trade')} left on or before the day of the results. Most results come after "
            "the close, so the move and the fall in vol were still to come. `--results through`, without --days, "
            "exits at the first close after that day."
        )


def _later_lists(connection: Connection, rule: Rule, history: History) -> Iterator[str]:
    """Conditions that were answered, on some days, from a list of index members that came later."""
    words = re.findall(r"\w+", f"{rule.when} {rule.exit_when}".lower())
    days = history.listings.underlyings.trade_date[history.cues_for(rule).is_tradable]
    for column in (column for column in _FROM_LISTS if column in words):
        known = lists_known_from(connection, _FROM_LISTS[column])
        # A day's trade acts on the condition of the evening before.
        if known and (count := days[days <= pd.Timestamp(known)].nunique()):
            yield (
                f"On {count:,} day(s), {column} comes from a list that was not known until {known}. Companies join an "
                "index after they have done well, so this can flatter the result. Import an older list, named like "
                "ind_nifty50list_2024-03-28.csv, or start after that day."
            )


def _frozen(trades: Records, history: History) -> Iterator[str]:
    """Trades whose company stopped being listed while they were open, and the market went on."""
    last = history.listings.underlyings.iloc[trades["underlying"][np.isin(trades["exit"], (OPEN, NO_DATA))]]
    frozen = last[(last.following < 0) & (last.trade_date < history.last_loaded)]
    if len(frozen):
        named = sorted(set(frozen.symbol + " after " + frozen.trade_date.dt.strftime("%Y-%m-%d")))
        yield (
            f"{len(frozen):,} trade(s) stay at their last marks, because no contracts are loaded for {some_of(named)}. "
            "If a symbol was renamed, import NSE's symbolchange.csv."
        )
