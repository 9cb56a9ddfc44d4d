"""What a trader's lines made on each day of a period, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.display.figures import counted, some_of
from pipelines.market.trader_lines import TraderLines
from pipelines.queries.reading import Connection, frame, records_of
from pipelines.trading.portfolio.as_of import lines_as_of
from pipelines.trading.portfolio.daily_marks import daily_marks
from pipelines.trading.portfolio.figures import PnlOnDay
from pipelines.trading.positions.contracts.arrays import listing_records
from pipelines.trading.positions.contracts.lines import Matched, Problem
from pipelines.trading.positions.marks.causes import option_causes
from pipelines.trading.positions.tradebook.posting import ContractRows, FillRows
from pipelines.trading.positions.tradebook.preparing import post_lines
from pipelines.trading.results.causes import BY_GREEK

_LOADED_DAYS = "select trade_date from trading_days where status = 'loaded' and trade_date <= $last order by 1"


@dataclass(frozen=True)
class DailyPnl:
    days: list[PnlOnDay]
    warnings: list[str]


def daily_pnl(
    connection: Connection, read: TraderLines, first: date | None, last: date, settings: Settings
) -> DailyPnl:
    """For each loaded day of the period. Without a first day, it begins with the first trade that has a date."""
    first = first or _first_trade(read, last)
    dates = _eve_and_days(connection, first, last)
    eve = dates.iloc[0].date()
    as_of = lines_as_of(connection, read.lines, last, eve, settings.model)
    posted = post_lines(connection, as_of.lines, read.files, last, settings)
    contracts = posted.tradebook.contracts
    all_fills = posted.tradebook.fills[~posted.tradebook.fills.is_in_other_file]
    fills = all_fills[all_fills.contract_id.isin(contracts.index[contracts.problem == Problem.NONE])]

    held = _held_each_day(fills, contracts, dates)
    marks = daily_marks(connection, contracts.loc[held.contract_id.unique()], posted.matched, eve, last, settings.model)
    held = _priced(held.merge(marks, how="left"), contracts)
    parts = _causes(held, contracts, posted.matched).groupby(held.day).sum().reindex(dates.index[1:], fill_value=0.0)
    parts["other_pnl"] = parts.gross_pnl - parts[list(BY_GREEK)].sum(axis="columns")

    warnings = [*as_of.warnings, *_left_out(all_fills, contracts, eve), *_unpriced(held, contracts)]
    if first <= eve:
        warnings.append(f"No day is loaded before {dates.iloc[1]:%F}, so the days leave out whatever was made earlier.")
    if without_side := len(as_of.unvalued) + as_of.closed_without_side:
        warnings.append(f"The days leave out {counted(without_side, 'trade')} whose side is unknown.")
    return DailyPnl(days=[PnlOnDay(**day) for day in records_of(parts.assign(trade_date=dates))], warnings=warnings)


def _first_trade(read: TraderLines, last: date) -> date:
    first: pd.Timestamp = pd.concat([read.lines.opened, read.lines.entered]).min()
    if pd.isna(first):
        raise NsevolError("No line of the file has a date, so the first day is unknown. Give --from.")
    return min(first.date(), last)


def _eve_and_days(connection: Connection, first: date, last: date) -> "pd.Series[pd.Timestamp]":
    """By day, the loaded dates of the period. Day 0 is the close before it, which may not be loaded."""
    loaded = frame(connection, _LOADED_DAYS, last=last).trade_date.astype("M8[s]")
    within = loaded[loaded >= pd.Timestamp(first)]
    if within.empty:
        raise NsevolError(f"No day from {first} to {last} is loaded. `nsevol status` shows what is.")
    earlier = loaded[loaded < pd.Timestamp(first)]
    eve = earlier.iloc[-1] if len(earlier) else within.iloc[0] - timedelta(1)
    return pd.Series([eve, *within], dtype="M8[s]")


def _held_each_day(fills: FillRows, contracts: ContractRows, dates: "pd.Series[pd.Timestamp]") -> pd.DataFrame:
    """A row for each contract and `day`, from its first fill until it is closed or has expired.

    Each has the `quantity` at that close, and what that day's fills `paid` and their `fill_price`, in the latest terms.
    What has no date was held from the start.
    """
    fills = fills[fills.latest_quantity != 0]
    fills = fills.assign(
        day=dates.searchsorted(fills.opened.fillna(dates.iloc[0])), paid=fills.latest_quantity * fills.latest_price
    )
    traded = fills.groupby(["contract_id", "day"]).agg(
        change=("latest_quantity", "sum"), paid=("paid", "sum"), fill_price=("latest_price", "last")
    )
    spans = fills.groupby("contract_id").agg(first=("day", "min"), last=("day", "max"), left=("latest_quantity", "sum"))
    ends = dates.searchsorted(contracts.end[spans.index].fillna(dates.iloc[-1])).clip(max=len(dates) - 1)
    spans["last"] = spans["last"].where(spans.left.abs() < NO_SHARES, np.maximum(ends, spans["last"]))
    spans = spans[spans["last"] > 0]

    rows = spans.loc[spans.index.repeat(spans["last"] - spans["first"] + 1)].reset_index()
    rows["day"] = rows["first"] + rows.groupby("contract_id").cumcount()
    rows = rows[["contract_id", "day"]].join(traded, on=["contract_id", "day"]).fillna({"change": 0.0, "paid": 0.0})
    return rows.assign(trade_date=rows.day.map(dates), quantity=rows.change.groupby(rows.contract_id).cumsum())


def _priced(held: pd.DataFrame, contracts: ContractRows) -> pd.DataFrame:
    """Where a price is unknown the last one stands, so that the move counts on the day when it is known again."""
    terms = contracts.loc[held.contract_id].set_axis(held.index)
    has_ended = terms.end <= held.trade_date
    known = terms.settlement.where(has_ended, held.price)
    # What was paid before the period is no price for its eve. The first that is known stands in for that.
    price = known.fillna(held.fill_price.where(held.day > 0)).groupby(held.contract_id).ffill()
    return held.assign(
        price=price.groupby(held.contract_id).bfill().fillna(0.0),
        weight=held.weight.fillna(1.0),
        has_ended=has_ended,
        is_unpriced=known.isna() & (held.quantity.abs() > NO_SHARES),
    )


def _causes(held: pd.DataFrame, contracts: ContractRows, matched: Matched) -> pd.DataFrame:
    """For each row, its `gross_pnl` and the parts BY_GREEK. The whole move of a future, or of shares, is delta."""
    terms = contracts.loc[held.contract_id].set_axis(held.index)
    eve = held.groupby("contract_id").shift()
    overnight = held.weight * (eve.quantity * (held.price - eve.price + held.dividend.fillna(0.0))).fillna(0.0)
    new_trades = held.weight * (held.change * held.price - held.paid)

    is_option = terms.strike.notna()
    earlier = eve.assign(
        type=terms.type, strike=(terms.strike - eve["shift"]) / eve.scale, quantity=eve.quantity / eve.factor
    )
    latest_forward = (held.discounted_forward * held.scale + held["shift"]).mask(held.has_ended, terms.final_price)
    had_a_mark = is_option & eve.listing_id.notna()
    of_options = option_causes(
        earlier[had_a_mark],
        listing_records(matched.listings.rows),
        days=(held.trade_date - eve.trade_date).dt.days[had_a_mark],
        later_price=((latest_forward - eve["shift"]) / eve.scale)[had_a_mark],
        later_vol=held.vol.mask(held.has_ended)[had_a_mark],
    )
    causes = of_options.add_suffix("_pnl").reindex(held.index, fill_value=0.0)
    return causes.assign(delta_pnl=causes.delta_pnl.where(is_option, overnight), gross_pnl=overnight + new_trades)


def _left_out(fills: FillRows, contracts: ContractRows, eve: date) -> Iterator[str]:
    is_before = fills.opened <= pd.Timestamp(eve)
    is_found = fills.contract_id.map(contracts.problem) == Problem.NONE
    is_still_held = fills.contract_id.map(contracts.quantity) != 0
    if unfound := fills.line[~is_found & (~is_before | is_still_held)].nunique():
        yield f"The days leave out {counted(unfound, 'line')} whose contract or shares could not be found."
    is_closed_trade = fills.given_pnl.notna() & (fills.quantity == 0)
    lacks_dates = fills.entered.isna() | fills.opened.isna() | ~(fills.closed_quantity > 0)
    if undated := (is_found & is_closed_trade & ~is_before & lacks_dates).sum():
        yield f"The days leave out {counted(undated, 'closed trade')} without both its dates and its quantity."
    if undated := (is_found & ~is_closed_trade & fills.opened.isna()).sum():
        yield f"For {counted(undated, 'line')} with no date, the position is taken to have been held all the time."


def _unpriced(held: pd.DataFrame, contracts: ContractRows) -> Iterator[str]:
    unpriced = held[held.is_unpriced]
    if len(unpriced):
        companies = sorted(set(contracts.company[unpriced.contract_id]))
        yield (
            f"On {counted(unpriced.day.nunique(), 'day')}, from {unpriced.trade_date.min():%F}, something held in "
            f"{some_of(companies)} had no price. Its move counts among the rest when its price is next known, and "
            "any move before its first known price is left out."
        )
