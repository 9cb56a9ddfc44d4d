"""Trade dates that cannot be right."""

from datetime import date

import numpy as np
import pandas as pd

from pipelines.market.calendar import closure, is_weekend
from pipelines.sources.parsing.dates import dates_in_name, swapped
from pipelines.sources.parsing.rows import FEW_BAD_SHARE, SheetRows, Source
from pipelines.sources.rejections import Rejected

LONGEST_DAILY_STEP = pd.Timedelta(days=5)  # Daily bars are seldom further apart.

# In a file of several days, a day with at most this many rows, and under a fifth of the usual number, is a slip.
_STRAY_ROWS = 3
_STRAY_SHARE = 0.2
_MOST_STRAYS = 20  # More such rows than this are no slips.
# The calendar may not know of a special session. Dates that have slipped by a day put one bar in five on a weekend.
_WEEKEND_SHARE = 0.05


def set_aside_future_days(rows: SheetRows, source: Source) -> None:
    is_ahead = rows.frame.trade_date.to_numpy() > np.datetime64(source.arrived)
    rows.set_aside(is_ahead, f"its trade date is in the future: the file came on {source.arrived}")


def set_aside_stray_days(rows: SheetRows) -> None:
    """Set aside rows dated apart from the rest. This is for bhavcopies, whose days each have many rows."""
    dates = rows.frame.trade_date.to_numpy()
    if (dates == dates[:1]).all():
        return
    days, counts = np.unique(dates, return_counts=True)
    is_of_several_days = counts.max() < (1 - FEW_BAD_SHARE) * len(dates)
    if is_of_several_days:
        usual_count = np.median(np.repeat(counts, counts))  # the size of a typical row's day
        is_stray = (counts <= _STRAY_ROWS) & (counts <= _STRAY_SHARE * usual_count)
        if counts[is_stray].sum() > _MOST_STRAYS:
            return
    else:
        is_stray = counts < counts.max()
    rows.set_aside(np.isin(dates, days[is_stray]), "a stray row, dated apart from the rest of its file")


def refuse_weekend_days(rows: SheetRows) -> None:
    """Raise if many days are closed weekends. This is for histories, which pass through libraries and time zones."""
    days: list[date] = list(pd.DatetimeIndex(rows.frame.trade_date.unique()).date)
    shut = sorted(day for day in days if is_weekend(day) and closure(day))
    if len(shut) > max(1, _WEEKEND_SHARE * len(days)):
        raise Rejected(
            f"{len(shut):,} of its {len(days):,} days are weekends on which NSE was shut, such as {shut[0]}. Its dates "
            "may have slipped through a time zone, or have day and month swapped. Correct them, or delete those rows."
        )


def unswap_only_day(rows: SheetRows, source: Source) -> str:
    """Correct a daily file whose day and month a spreadsheet has swapped, as its name shows. Returns a note."""
    trade_dates = rows.frame.trade_date
    days = pd.DatetimeIndex(trade_dates.dropna().unique()).date
    named_days = dates_in_name(source.name)
    if len(days) != 1 or days[0] in named_days:
        return ""
    true_day = swapped(days[0])
    if true_day not in named_days:
        return ""
    rows.frame["trade_date"] = trade_dates.mask(trade_dates.notna(), pd.Timestamp(str(true_day)))
    return f"dated {true_day}, as its name says; inside, day and month are swapped"
