"""Trade dates that cannot be right."""

from datetime import date

import numpy as np
import pandas as pd

from pipelines.market.calendar import closure, is_weekend
from pipelines.sources.parsing.dates import dates_in_name, swapped
from pipelines.sources.parsing.rows import FEW_BAD_SHARE, Rows, Source
from pipelines.sources.rejections import Rejected

# In a file of several days, a day with at most this many rows, and under a fifth of the usual number, is a slip.
_STRAY_ROWS, _STRAY_SHARE, _MOST_STRAYS = 3, 0.2, 20
# The calendar may not know of a special session. Dates that have slipped by a day put one bar in five on a weekend.
_WEEKEND_SHARE = 0.05


def set_aside_future_days(rows: Rows, source: Source) -> None:
    is_ahead = rows.frame.trade_date.to_numpy() > np.datetime64(source.arrived)
    rows.set_aside(is_ahead, f"its trade date is in the future: the file came on {source.arrived}")


def set_aside_stray_days(rows: Rows) -> None:
    """For bhavcopies, whose days each have many rows."""
    dates = rows.frame.trade_date.to_numpy()
    if (dates == dates[:1]).all():
        return
    days, counts = np.unique(dates, return_counts=True)
    is_stray = counts < counts.max()
    is_of_several_days = counts.max() < (1 - FEW_BAD_SHARE) * len(dates)
    if is_of_several_days:
        usual = np.median(np.repeat(counts, counts))
        is_stray = (counts <= _STRAY_ROWS) & (counts <= _STRAY_SHARE * usual)
        is_stray &= counts[is_stray].sum() <= _MOST_STRAYS
    rows.set_aside(np.isin(dates, days[is_stray]), "a stray row, dated apart from the rest of its file")


def refuse_weekend_days(rows: Rows) -> None:
    """For histories, which pass through libraries and time zones."""
    days: list[date] = list(pd.DatetimeIndex(rows.frame.trade_date.unique()).date)
    shut = sorted(day for day in days if is_weekend(day) and closure(day))
    if len(shut) > max(1, _WEEKEND_SHARE * len(days)):
        raise Rejected(
            f"{len(shut):,} of its {len(days):,} days are weekends on which NSE was shut, such as {shut[0]}. Its dates "
            "may have slipped through a time zone, or have day and month swapped. Correct them, or delete those rows."
        )


def unswap_only_day(rows: Rows, source: Source) -> str:
    """For a daily file with all-digit dates, whose day and month a spreadsheet may have swapped. Returns a note."""
    days, named = pd.DatetimeIndex(rows.frame.trade_date.dropna().unique()).date, dates_in_name(source.name)
    if len(days) != 1 or days[0] in named or (meant := swapped(days[0])) not in named:
        return ""
    rows.frame["trade_date"] = rows.frame.trade_date.mask(rows.frame.trade_date.notna(), pd.Timestamp(str(meant)))
    return f"dated {meant}, as its name says; inside, day and month are swapped"
