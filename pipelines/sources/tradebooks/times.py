"""The times of a table's trades, and whether its dates have the day or the month first."""

from typing import Literal

import pandas as pd

from pipelines.sources.parsing.dates import all_digit_parts, parse_date

_TIME = r"(?i)(?:^|[ T,])(?P<hours>\d\d?):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
_ISO_DAY = r"^\s*(\d{4}-\d\d-\d\d)"
_SECONDS_IN_A_DAY = 86_400
_DAY_NUMBERS = (30_000, 70_000)  # of a spreadsheet, from 1982 to 2091


def seconds_of_day(text: pd.DataFrame) -> "pd.Series[float]":
    """From the column `time`, or else `date`. It is NaN where neither has a time."""
    seconds = pd.Series(float("nan"), text.index)
    for name in ("time", "date"):
        if name in text:
            codes, distinct = pd.factorize(text[name])
            found = _seconds(pd.Series(distinct, dtype=str))
            seconds = seconds.fillna(pd.Series(found.to_numpy()[codes], text.index))
    return seconds


def date_order(text: pd.DataFrame) -> Literal["dmy", "mdy"] | None:
    """A spreadsheet rewrites a date in its own order, but leaves alone an ISO time beside it, which then tells."""
    if "date" not in text or "time" not in text:
        return None
    pairs = pd.DataFrame({"written": text.date, "day": text.time.str.extract(_ISO_DAY)[0]}).dropna().drop_duplicates()
    for written, day in zip(pairs.written, pairs.day, strict=True):
        fits_day_first = str(parse_date(written, day_first=True)) == day
        fits_month_first = str(parse_date(written, day_first=False)) == day
        if fits_day_first != fits_month_first:
            return "dmy" if fits_day_first else "mdy"
    return None


def doubtful_date(dates: pd.DataFrame) -> str | None:
    """A date that can be read both ways, if no other shows which way is meant."""
    doubtful = None
    for written in pd.unique(dates.to_numpy().ravel()):
        parts = all_digit_parts(written)
        if parts is None:
            continue
        first = int(parts["first"])
        second = int(parts["second"])
        if max(first, second) > 12:
            return None
        if first != second:
            doubtful = doubtful or parts[0]
    return doubtful


def _seconds(texts: "pd.Series[str]") -> "pd.Series[float]":
    parts = texts.str.extract(_TIME)
    hours = parts.hours.astype(float)
    half = parts.half.str.lower()
    hours = hours.where(half.isna(), hours % 12 + 12 * (half == "pm"))
    on_a_clock = 3600 * hours + 60 * parts.minutes.astype(float) + parts.seconds.astype(float).fillna(0)

    # A spreadsheet counts in days. Other numbers, such as 9.30 or 93000, are not read as times.
    days = pd.to_numeric(texts, errors="coerce")
    is_in_days = (days < 1) | (days.between(*_DAY_NUMBERS) & (days % 1 > 0))
    seconds: pd.Series[float] = on_a_clock.fillna(_SECONDS_IN_A_DAY * (days[is_in_days] % 1))
    return seconds
