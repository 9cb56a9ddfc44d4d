"""What a user should know before trusting a backtest."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from analytics.backtests.rules import Exit
from analytics.positions.expiries import ExpiryRule
from analytics.positions.layout import NONE
from analytics.positions.records import ContractType, Refusal
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, rupees, some_of
from pipelines.market.exposure import NO_EXPOSURE_LIST, lacks_exposure_list
from pipelines.market.margin import TOO_SHORT_FOR_MARGIN, is_history_too_short
from pipelines.queries.index_lists import lists_known_from
from pipelines.queries.reading import Connection, frame
from pipelines.trading.backtest.rule import ENTER_BEFORE_RESULTS
from pipelines.trading.backtest.summary import THIN_VOLUME, Finished, Summary

_NOTABLE_MODEL_SHARE = 0.1  # of the fills
_FEW_TRADES = 30
_FEW_LOTS_TO_HEDGE = 5
# The columns of a condition that come from lists of index members, and the one index that each rests on, if only one.
_FROM_LISTS = {"industry": None, "indices": None, "is_in_nifty_50": "NIFTY"}


def about_the_result(finished: Finished, summary: Summary) -> Iterator[str]:
    rule = finished.rule
    if summary.trades == 0:
        yield _why_no_trade(finished, summary)
    elif summary.trades < _FEW_TRADES:
        yield f"{summary.trades} trade(s) are too few to judge a rule by."

    if rule.is_function and summary.skipped:
        yield (
            f"On {sum(summary.skipped.values()):,} day(s), the function's orders were not filled. The tries that "
            "opened no trade say why."
        )
    wants_weeklies = (finished.run.rules.specs["expiry_rule"] == ExpiryRule.WEEKLY).any()
    without_expiry = finished.run.account.refusals[Refusal.NO_EXPIRY]
    if wants_weeklies and without_expiry:
        yield (
            f"{without_expiry:,} tries found no such expiry. A symbol with no weeklies has no weekly trade; "
            "try --expiry 1."
        )

    if (summary.modelled_fill_share or 0) > _NOTABLE_MODEL_SHARE:
        yield f"{summary.modelled_fill_share:.0%} of the fills are at a model's price, which nobody may have offered."
    if summary.expiry_charges > summary.charges / 2 and not (rule.exit or rule.is_function):
        yield f"Exercise and delivery cost {rupees(summary.expiry_charges)}, most of the charges. Try --exit 1."
    unsettled = (finished.outcome.trades["exit"] == Exit.NO_DATA).sum()
    if unsettled:
        yield f"{unsettled:,} trade(s) expired where nothing is loaded, and are counted at their last marks."
    if rule.hedge and not (rule.capital or rule.notional) and rule.lots < _FEW_LOTS_TO_HEDGE:
        yield "The hedge is in whole lots, which is rough on so small a position. Try --lots 10."

    if rule.capital:
        equity = finished.equity
        short_days = equity.trade_date[equity.margin_and_debit > rule.capital + equity.equity]
        if len(short_days):
            first = short_days.iloc[0].date()
            yield f"On {len(short_days):,} day(s), from {first}, the margin was more than the capital left."


def about_size(summary: Summary, settings: Settings) -> Iterator[str]:
    share = f"{100 * settings.costs.max_volume_share:g}% of a leg's volume that day"
    if summary.trades_cut_to_volume:
        yield f"{summary.trades_cut_to_volume:,} trade(s) were held to {share}, and so are smaller than the rule asks."
    if summary.trades_over_volume:
        yield (
            f"{summary.trades_over_volume:,} trade(s) are over {share}, which the market may not have taken. "
            "Try fewer --lots."
        )
    if summary.thin_leg_stops:
        yield (
            f"{summary.thin_leg_stops:,} of {summary.leg_stops:,} leg stops were hit on a day when under "
            f"{THIN_VOLUME} contracts traded, and may rest on a stray print."
        )
    if summary.overlapping_trades:
        yield (
            f"{summary.overlapping_trades:,} trade(s) opened while the same symbol had another, so the position was at "
            "times larger than the rule's size. That raises the peak margin; see the return on the mean margin too."
        )


def about_the_data(connection: Connection, finished: Finished, summary: Summary, settings: Settings) -> Iterator[str]:
    yield from _unknown_conditions(finished, summary)
    yield from _later_lists(connection, finished)
    yield from _unknown_bans_and_results(connection, finished)
    yield from _left_before_results(finished)

    costs = finished.outcome.costs
    without_impact = (np.isnan(costs.impact) & (costs.entries["type"] != ContractType.SHARES)).sum()
    if without_impact:
        yield f"{without_impact:,} fill(s) bear no market impact, because their vol or volume is unknown."

    yield from _frozen_trades(connection, finished)
    yield from _doubtful_margins(finished, settings)


def _why_no_trade(finished: Finished, summary: Summary) -> str:
    sentences = ["No trade was opened."]
    if summary.skipped:
        return sentences[0]  # The table of tries says why.
    if finished.rule.is_function:
        sentences.append("The function gave no order.")
    else:
        sentences.append("No loaded day meets the rule for entry.")
    if isinstance(finished.rule.when, str):
        sentences.append("In a condition, vols are fractions: 0.15 for 15%.")
    return " ".join(sentences)


def _unknown_conditions(finished: Finished, summary: Summary) -> Iterator[str]:
    if summary.unknown_days:
        days = finished.history.listings.underlyings.trade_date[finished.signals.is_entry_unknown]
        yield (
            f"The condition for entry was unknown on {summary.unknown_days:,} days, counted for each symbol, between "
            f"{days.min().date()} and {days.max().date()}. No trade opened on the day after any of them. The annual "
            f"figures cover the {summary.tradable_days:,} days that could be traded."
        )
    unknown_exits = finished.signals.is_exit_unknown.sum()
    if unknown_exits:
        yield (
            f"The condition for exit was unknown on {unknown_exits:,} days, counted for each symbol, and ended no "
            "trade."
        )


def _later_lists(connection: Connection, finished: Finished) -> Iterator[str]:
    """Conditions that were answered, on some days, from a list of index members that came later."""
    words = re.findall(r"\w+", f"{finished.rule.when} {finished.rule.exit_when}".lower())
    days = finished.history.listings.underlyings.trade_date[finished.signals.is_tradable]
    for column, index in _FROM_LISTS.items():
        known_from = lists_known_from(connection, index) if column in words else None
        if known_from is None:
            continue
        # A day's trade acts on the condition of the evening before.
        count = days[days <= pd.Timestamp(known_from)].nunique()
        if count:
            yield (
                f"On {count:,} day(s), {column} comes from a list that was not known until {known_from}. Companies "
                "join an index after they have done well, so this can flatter the result. Import an older list, named "
                "like ind_nifty50list_2024-03-28.csv, or start after that day."
            )


def _unknown_bans_and_results(connection: Connection, finished: Finished) -> Iterator[str]:
    underlyings = finished.history.listings.underlyings
    entries = underlyings.loc[finished.outcome.trades["entry_underlying_id"]]
    in_shares = entries[~entries.is_index]

    days_with_lists = frame(connection, "select distinct trade_date from staging.bans").trade_date
    count = (~in_shares.trade_date.isin(days_with_lists)).sum()
    if count:
        yield (
            f"No ban list is loaded for the days on which {count:,} trade(s) in shares opened, so NSE may have "
            "forbidden some. Import its fo_secban files."
        )

    if finished.rule.results == "avoid":
        dated_companies = underlyings.company[finished.history.facts.next_earnings_date.notna()]
        undated = sorted(set(in_shares.symbol[~in_shares.company.isin(dated_companies)]))
        if undated:
            yield f"No results date is loaded for {some_of(undated)}, so their trades may have been held over results."


def _left_before_results(finished: Finished) -> Iterator[str]:
    if finished.rule.results not in ENTER_BEFORE_RESULTS:
        return
    trades = finished.outcome.trades
    results_dates = finished.signals.records["results_date"][trades["entry_underlying_id"]]
    left_by_the_calendar = np.isin(trades["exit"], (Exit.DAYS_HELD, Exit.BEFORE_EXPIRY))
    is_early = left_by_the_calendar & (finished.history.sessions.dates[trades["last_day"]] <= results_dates)
    if is_early.any():
        yield (
            f"{counted(is_early.sum(), 'trade')} left on or before the day of the results. Most results come after "
            "the close, so the move and the fall in vol were still to come. `--results through`, without --days, "
            "exits at the first close after that day."
        )


def _frozen_trades(connection: Connection, finished: Finished) -> Iterator[str]:
    """Trades whose company stopped being listed while they were open, and the market went on."""
    query = "select max(trade_date) from rates where trade_date <= ?"
    [(last_loaded,)] = connection.execute(query, [finished.rule.last or date.max]).fetchall()
    trades = finished.outcome.trades
    unfinished = trades[np.isin(trades["exit"], (Exit.OPEN, Exit.NO_DATA))]
    last_seen = finished.history.listings.underlyings.loc[unfinished["underlying_id"]]
    frozen = last_seen[(last_seen.next_id == NONE) & (last_seen.trade_date < pd.Timestamp(last_loaded))]
    if len(frozen):
        named = sorted(set(frozen.symbol + " after " + frozen.trade_date.dt.strftime("%Y-%m-%d")))
        yield (
            f"{len(frozen):,} trade(s) stay at their last marks, because no contracts are loaded for {some_of(named)}. "
            "If a symbol was renamed, import NSE's symbolchange.csv."
        )


def _doubtful_margins(finished: Finished, settings: Settings) -> Iterator[str]:
    trades = finished.outcome.trades
    underlying_ids = trades["entry_underlying_id"][trades["entry_margin"] > 0]
    facts = finished.history.facts.loc[underlying_ids]
    count = is_history_too_short(facts.margin_vol_source, facts.observations).sum()
    if count:
        yield f"The margin of {count:,} trade(s) {TOO_SHORT_FOR_MARGIN}"

    entries = finished.history.listings.underlyings.join(finished.history.facts.has_exposure_list).loc[underlying_ids]
    count = lacks_exposure_list(entries, settings).sum()
    if count:
        yield f"The margin of {counted(count, 'trade')} in shares {NO_EXPOSURE_LIST}"
