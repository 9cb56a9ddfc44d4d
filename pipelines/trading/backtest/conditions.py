"""Whether a rule's condition held, for each day and symbol."""

import re
from collections.abc import Iterator
from datetime import date

import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.display.figures import counted, some_of
from pipelines.queries.conditions import check_condition, condition_columns, run_condition, symbol_days, verdicts_query
from pipelines.queries.frames import DailyValues
from pipelines.queries.reading import Connection, frame
from pipelines.queries.results_dates import RESULTS_FILES
from pipelines.trading.backtest.history import History

_KEYS = ["trade_date", "symbol"]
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


def verdicts_of(connection: Connection, condition: str | DailyValues, history: History) -> "pd.Series[float]":
    """By underlying id: 1 where it held that evening, 0 where it did not, and NaN where that is unknown."""
    underlyings = history.listings.underlyings
    if isinstance(condition, DailyValues):
        return values_by_row(condition, underlyings, absent=0.0)

    check_condition(connection, condition)
    first = underlyings.trade_date.min().date()
    last = underlyings.trade_date.max().date()
    query = f"select * replace (is_met::double as is_met) from ({verdicts_query(condition)})"
    rows = run_condition(connection, condition, lambda: frame(connection, query, first=first, last=last))
    verdicts = underlyings[_KEYS].merge(rows, how="left").is_met.set_axis(underlyings.index)

    chosen = underlyings[history.is_chosen]
    is_never_known = verdicts[underlyings.company.isin(chosen.company)].isna().all()
    # Tomorrow's exits are needed even so, and the orders say which condition was unknown.
    if is_never_known and len(chosen) and not history.is_last_day_projected:
        raise _never_known(connection, condition, chosen.symbol.unique().tolist(), first, last)
    return verdicts


def values_by_row(given: DailyValues, days: pd.DataFrame, absent: float) -> "pd.Series[float]":
    """A user's value for each `trade_date` and `symbol` of `days`, or `absent` where the frame has no such row."""
    rows = given.rows.astype({"trade_date": days.trade_date.dtype})
    joined = days[_KEYS].merge(rows, how="left", indicator="side").set_axis(days.index)
    is_given = joined.side == "both"
    if len(rows) and not is_given.any():
        first = rows.iloc[0]
        raise NsevolError(
            "No row of the frame is of these symbols on a loaded day. "
            f"Its first is {first.symbol} on {first.trade_date:%Y-%m-%d}."
        )
    return joined.value.where(is_given, absent)


def frame_warnings(connection: Connection, given: DailyValues, days: pd.DataFrame) -> Iterator[str]:
    """Names the rows of a user's frame that match nothing. `days` are the symbols and days that are being tested."""
    rows = given.rows.astype({"trade_date": days.trade_date.dtype})
    listed = frame(connection, "select distinct symbol from expiries").symbol
    is_unknown = ~rows.symbol.isin(listed)
    if is_unknown.any():
        yield (
            f"No contracts are loaded for {some_of(sorted(set(rows.symbol[is_unknown])))}, which leaves out "
            f"{counted(is_unknown.sum(), 'row')} of the frame. Write each symbol as NSE does, such as INFY."
        )

    is_in_test = rows.symbol.isin(days.symbol) & rows.trade_date.between(days.trade_date.min(), days.trade_date.max())
    joined = rows[is_in_test].merge(days[_KEYS], how="left", indicator="side")
    unmatched = joined[joined.side == "left_only"]
    if len(unmatched):
        first = unmatched.iloc[0]
        yield (
            f"The frame has {counted(len(unmatched), 'row')} for a day on which the symbol has no contracts loaded "
            f"under that name, such as {first.symbol} on {first.trade_date:%Y-%m-%d}. Those rows are left out."
        )


def _never_known(connection: Connection, condition: str, symbols: list[str], first: date, last: date) -> NsevolError:
    query = f"select count(columns(*)) from ({symbol_days()}) where list_contains($symbols, symbol)"
    [counts] = connection.execute(query, {"first": first, "last": last, "symbols": symbols}).fetchall()
    words = re.findall(r"\w+", condition.lower())
    empty_columns = []
    for column, count in zip(condition_columns(connection), counts, strict=True):
        if column in words and count == 0:
            empty_columns.append(column)

    cause = f", because {' and '.join(empty_columns)} has no value" if empty_columns else ""
    files = [files for part, files in _WHAT_TO_LOAD.items() if re.search(part, " ".join(empty_columns))]
    step = f"Import {', and '.join(files)}" if files else "Load more days"
    return NsevolError(
        f"{condition!r} is unknown on every day for these symbols{cause}. {step}, or change the condition."
    )
