"""Rules that the readers of prices share."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.sources.parsing.rows import Rows, Source, has_repeats
from pipelines.sources.readers.date_checks import set_aside_future_days
from pipelines.sources.rejections import Skipped
from pipelines.sources.symbols import SHARE_SERIES

WILD_RANGE = "its high or low is too far from its open and close to be true"

_NEVER_NEGATIVE = ("open", "high", "low", "close", "previous_close", "settle", "underlying_price", "strike")
_COUNTS = ("volume", "trades", "open_interest", "change_in_open_interest", "lot_size")
_LARGEST = 1e15
# A close is an average or an auction and may lie a little outside the traded range; this far out it is a typing slip.
_FAR_OUTSIDE_RANGE = 1.5
# A high or low may lie this far beyond the open and the close, and further on a day that moved: by the square of the
# move. Crashes reach their extremes on days that close far from where they began, and typing slips on any day.
_LONGEST_WICK = 1.5
_PENNIES = 0.5  # rupees. On a share that costs a few ticks, one more doubles the price.


def keep_nse_only(rows: Rows) -> None:
    """BSE publishes the same UDiFF layout, for other contracts and other prices."""
    if "exchange" in rows.frame:
        is_foreign = rows.is_among("exchange", ["BSE", "MSE", "MCX", "NCDEX"])
        if len(is_foreign) and is_foreign.all():
            raise Skipped(f"it comes from {rows.frame.exchange.iloc[0]}, not NSE")
        rows.ignore(is_foreign)


def set_aside_impossible(rows: Rows) -> None:
    for name in (*_NEVER_NEGATIVE, *_COUNTS):
        if name in rows.header.positions:
            values = rows.frame[name].to_numpy()
            lowest = -_LARGEST if name == "change_in_open_interest" else 0
            is_wrong = (values < lowest) | (values > _LARGEST)
            if name in _COUNTS and "strike" in rows.frame:  # Sites adjust share volumes, but contracts are whole.
                is_wrong |= np.abs(values - np.round(values)) > 0
            rows.set_aside(is_wrong, f"{rows.header.title(name)} is impossible")


def keep_shares(rows: Rows) -> None:
    """Of a symbol's several series, the ordinary shares. A row that names no series is taken to be one."""
    rows.set_aside(rows.frame.series.str.len() > 2, "the series is not one of NSE's")
    preference = pc.index_in(pa.array(rows.frame.series), pa.array(("", *SHARE_SERIES)))
    rows.frame["series"] = preference.to_numpy(zero_copy_only=False)
    rows.ignore(rows.frame.series.isna())
    if has_repeats(rows.frame, ["trade_date", "symbol"]):
        rows.ignore(rows.frame.series > rows.frame.groupby(["trade_date", "symbol"]).series.transform("min"))


def wild_ranges(rows: Rows, among: Any = slice(None)) -> Any:
    """Which rows have a high or a low that cannot be true."""
    open, high, low, close = (rows.frame[name].to_numpy()[among] for name in ("open", "high", "low", "close"))
    previous = rows.frame.previous_close.to_numpy()[among] if "previous_close" in rows.frame else open
    is_wild = np.zeros(len(rows.frame), dtype=bool)
    top, bottom = np.fmax(open, close), np.fmin(open, close)
    with np.errstate(all="ignore"):
        move = np.fmax(top / bottom, np.fmax(close / previous, previous / close))
        reach = _LONGEST_WICK * np.where(np.isfinite(move), move, 1) ** 2
        is_wild[among] = (low > 0) & ((high > top * reach + _PENNIES) | (low < bottom / reach - _PENNIES))
    return is_wild


def settle_bars(rows: Rows, source: Source) -> None:
    """One plausible bar for each day and symbol. Sources write 0 for a price that they do not have."""
    rows.set_aside_incomplete()
    set_aside_impossible(rows)
    for name in ("open", "high", "low", "close", "previous_close"):
        if name in rows.frame and (rows.frame[name].to_numpy() == 0).any():
            rows.frame[name] = rows.frame[name].replace(0.0, np.nan)
    if rows.frame.close.hasnans:
        rows.ignore(rows.frame[["open", "high", "low", "close"]].isna().all(axis=1))
        rows.set_aside(rows.frame.close.isna(), "no close")
    open, high, low, close = (rows.frame[name].to_numpy() for name in ("open", "high", "low", "close"))
    is_outside = (np.fmax(open, close) > high * _FAR_OUTSIDE_RANGE) | (np.fmin(open, close) < low / _FAR_OUTSIDE_RANGE)
    rows.set_aside((high < low) | is_outside, "open, high, low and close contradict each other")
    if (is_wild := wild_ranges(rows)).any():
        # India VIX is worked out from quotes, and a moment's bad quote makes a wild range around a true close.
        is_vix = (rows.frame.symbol == "INDIAVIX").to_numpy()
        rows.frame[["high", "low"]] = rows.frame[["high", "low"]].mask(pd.Series(is_wild & is_vix, rows.frame.index))
        rows.set_aside(is_wild & ~is_vix, WILD_RANGE)
    set_aside_future_days(rows, source)
    rows.set_aside_repeats(["trade_date", "symbol"])
