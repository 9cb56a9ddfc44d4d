"""What a rule may act on each day. The files come out in the evening, so what they say counts at the next close."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.backtests.records import CUE
from analytics.numerics.arrays import Flags
from analytics.positions.records import Records, as_records
from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.common.settings import Settings
from pipelines.market.calendar import Amendments, next_session
from pipelines.queries.conditions import check_condition, condition_columns, run_condition, symbol_days, verdicts_query
from pipelines.queries.frames import DailyValues
from pipelines.queries.reading import Connection, day_numbers, frame
from pipelines.queries.results_dates import RESULTS_FILES, refuse_without_results
from pipelines.trading.backtest.rule import WEEKDAYS, Rule
from pipelines.trading.positions.ledger.charges import charges_on

_NEVER = np.iinfo(np.int64).max
# By a part of the column's name.
_WHAT_TO_LOAD = {
    "india_vix": "India VIX's history",
    "weekly_": "the files of an index that has weekly options",
    "results|earnings": RESULTS_FILES,
    "is_banned": "NSE's ban lists, fo_secban_*.csv",
    "spot|rv_|beta|ewma|garch": "the cash bhavcopies or the index's history, from well before the first day",
    "industry|indices": "NSE's list of an index's members, such as ind_nifty500list.csv",
    "nifty_50": "NSE's list of the Nifty 50, ind_nifty50list.csv",
    "volume_ratio|unusual_strikes|change_news": "a month of F&O files before the first day",
    "252": "a year of F&O files before the first day",
}


@dataclass(frozen=True)
class Cues:
    """Each array has a row for each of the underlyings."""

    records: Records
    is_tradable: Flags  # It is among the days and symbols asked for, and its condition for entry is known.
    is_entry_unknown: Flags
    is_exit_unknown: Flags


def day_before(values: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """Each company's row of the loaded day before; missing after a gap."""
    before: pd.DataFrame = values.groupby(listed.company).shift().mask(listed.is_gap)
    return before


def cues_of(
    connection: Connection,
    rule: Rule,
    listed: pd.DataFrame,
    facts: pd.DataFrame,
    calendar: Amendments,
    settings: Settings,
) -> Cues:
    """`listed` are the underlyings, with `is_chosen`, and `facts` has the same rows."""
    if rule.results:
        refuse_without_results(connection, listed.trade_date.min().date(), listed.trade_date.max().date())
    today = {name: _verdicts(connection, getattr(rule, name), listed) for name in ("when", "exit_when")}
    seen = day_before(pd.DataFrame(today).assign(results=facts.next_earnings_date, was_listed=1.0), listed)
    dates, day_of = np.unique(day_numbers(listed.trade_date), return_inverse=True)
    next_days = day_numbers([next_session(day, calendar) for day in dates.astype("M8[D]").tolist()])[day_of]
    known = seen.results.fillna(_results_known_before(connection, listed[seen.was_listed.isna()]))
    results = np.where(known >= listed.trade_date, day_numbers(known), _NEVER)
    weekdays = [place for place, name in enumerate(WEEKDAYS) if name[:3] in (rule.weekday or name)]
    cues = {
        "results": results,
        "may_enter": listed.is_chosen
        & listed.trade_date.dt.day_of_week.isin(weekdays)
        & ((seen.when == 1) | (rule.when is None)),
        "must_exit": seen.exit_when == 1,
        "is_eve_of_results": (dates[day_of] < results) & (results <= next_days),
        "is_after_results": facts.next_earnings_date.groupby(listed.company).shift() < listed.trade_date,
        "is_banned": facts.is_banned_today,
        "is_delivered": ~listed.is_index
        & (charges_on(dates.astype("M8[D]"), settings)["physical_delivery"] > 0)[day_of],
    }
    is_asked = listed.is_chosen & seen.was_listed.notna()
    return Cues(
        as_records(CUE, len(listed), cues),
        (listed.is_chosen & (seen.when.notna() | (rule.when is None))).to_numpy(),
        (is_asked & seen.when.isna()).to_numpy(),
        (is_asked & seen.exit_when.isna()).to_numpy(),
    )


def _results_known_before(connection: Connection, days: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """For days whose eve is not loaded. The calendar of results was public all the same."""
    eves = days[["symbol", "company"]].assign(trade_date=days.trade_date - pd.Timedelta(days=1), row=days.index)
    found = frame(connection, sql_text("trading/results_known"), asked=eves)
    return found.set_index("row").next_earnings_date


def _verdicts(connection: Connection, condition: str | DailyValues | None, listed: pd.DataFrame) -> Any:
    """1 where it held, 0 where it did not, and NaN where that is unknown."""
    if condition is None:
        return np.zeros(len(listed))
    if isinstance(condition, DailyValues):
        return values_by_row(condition, listed, absent=0.0)
    check_condition(connection, condition)
    span = {"first": listed.trade_date.min().date(), "last": listed.trade_date.max().date()}
    query = f"select * replace (is_met::double as is_met) from ({verdicts_query(condition)})"
    found = run_condition(connection, condition, lambda: frame(connection, query, **span))
    verdicts = listed[["trade_date", "symbol"]].merge(found, how="left").is_met
    if verdicts[listed.company.isin(listed.company[listed.is_chosen])].isna().all():
        raise _never_known(connection, condition, listed.symbol[listed.is_chosen].unique().tolist(), span)
    return verdicts


def values_by_row(given: DailyValues, listed: pd.DataFrame, absent: float) -> "pd.Series[float]":
    found = listed[["trade_date", "symbol"]].merge(
        given.rows.astype({"trade_date": listed.trade_date.dtype}), how="left", indicator=True
    )
    if len(given.rows) and not (found["_merge"] == "both").any():
        day, symbol = given.rows.iloc[0, :2]
        raise NsevolError(
            f"No row of the frame is of these symbols on a loaded day. Its first is {symbol} on {day:%Y-%m-%d}."
        )
    return found.value.where(found["_merge"] == "both", absent)


def _never_known(connection: Connection, condition: str, symbols: list[str], span: dict[str, date]) -> NsevolError:
    query = f"select count(columns(*)) from ({symbol_days()}) where list_contains($symbols, symbol)"
    [counts] = connection.execute(query, span | {"symbols": symbols}).fetchall()
    words = re.findall(r"\w+", condition.lower())
    empty = [
        name for name, count in zip(condition_columns(connection), counts, strict=True) if name in words and not count
    ]
    files = [what for part, what in _WHAT_TO_LOAD.items() if re.search(part, " ".join(empty))]
    cause = f", because {' and '.join(empty)} has no value" if empty else ""
    step = f"Import {', and '.join(files)}" if files else "Load more days"
    return NsevolError(
        f"{condition!r} is unknown on every day for these symbols{cause}. {step}, or change the condition."
    )
