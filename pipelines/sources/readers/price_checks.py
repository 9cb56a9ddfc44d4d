"""Rules that the readers of prices share."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.numerics.arrays import Flags, Integers
from pipelines.sources.parsing.rows import SheetRows, Source, has_repeats
from pipelines.sources.readers.date_checks import set_aside_future_days
from pipelines.sources.rejections import Skipped
from pipelines.sources.symbols import SHARE_SERIES

WILD_RANGE = "its high or low is too far from its open and close to be true"

_BAR_PRICES = ["open", "high", "low", "close"]
_BAR_KEY = ["trade_date", "symbol"]
_NEVER_NEGATIVE = (*_BAR_PRICES, "previous_close", "settle", "underlying_price", "strike")
_COUNTS = ("volume", "trades", "open_interest", "change_in_open_interest", "lot_size")
_LARGEST = 1e15
# A close is an average or an auction and may lie a little outside the traded range; this far out it is a typing slip.
_FAR_OUTSIDE_RANGE = 1.5
# A high or low may lie this far beyond the open and the close, and further on a day that moved: by the square of the
# move. Crashes reach their extremes on days that close far from where they began, and typing slips on any day.
_LONGEST_WICK = 1.5
_PENNIES = 0.5  # rupees. On a share that costs a few ticks, one more doubles the price.


def keep_nse_only(rows: SheetRows) -> None:
    """BSE publishes the same UDiFF layout, for other contracts and other prices."""
    if "exchange" not in rows.frame or rows.frame.empty:
        return
    is_foreign = rows.is_among("exchange", ["BSE", "MSE", "MCX", "NCDEX"])
    if is_foreign.all():
        raise Skipped(f"it comes from {rows.frame.exchange.iloc[0]}, not NSE")
    rows.ignore(is_foreign)


def set_aside_impossible(rows: SheetRows) -> None:
    """Set aside rows with a figure that is negative or vast, or with a fraction of a contract."""
    is_of_contracts = "strike" in rows.frame
    for name in (*_NEVER_NEGATIVE, *_COUNTS):
        if not rows.header.has(name):
            continue
        values = rows.frame[name].to_numpy()
        lowest = -_LARGEST if name == "change_in_open_interest" else 0
        is_wrong = (values < lowest) | (values > _LARGEST)
        if name in _COUNTS and is_of_contracts:  # Sites adjust share volumes, but contracts are whole.
            is_wrong |= np.abs(values - np.round(values)) > 0
        rows.set_aside(is_wrong, f"{rows.header.title(name)} is impossible")


def set_aside_unknown_series(rows: SheetRows) -> None:
    rows.set_aside(rows.frame.series.str.len() > 2, "the series is not one of NSE's")


def keep_shares(rows: SheetRows) -> None:
    """Of a symbol's several series, keep the ordinary shares. A row that names no series is taken to be one."""
    set_aside_unknown_series(rows)
    # From here on the column holds each series' rank in the order of preference.
    rank = pc.index_in(pa.array(rows.frame.series), pa.array(("", *SHARE_SERIES)))
    rows.frame["series"] = rank.to_numpy(zero_copy_only=False)
    rows.ignore(rows.frame.series.isna())
    if has_repeats(rows.frame, _BAR_KEY):
        best_rank = rows.frame.groupby(_BAR_KEY).series.transform("min")
        rows.ignore(rows.frame.series > best_rank)


def wild_ranges(rows: SheetRows, among: Integers | slice = slice(None)) -> Flags:
    """Mark the rows that have a high or a low that cannot be true. Only the positions `among` are examined."""
    frame = rows.frame
    open, high, low, close = (frame[name].to_numpy()[among] for name in _BAR_PRICES)
    previous = frame.previous_close.to_numpy()[among] if "previous_close" in frame else open
    top = np.fmax(open, close)
    bottom = np.fmin(open, close)
    with np.errstate(all="ignore"):
        move_since_previous = np.fmax(close / previous, previous / close)
        move = np.fmax(top / bottom, move_since_previous)
        move = np.where(np.isfinite(move), move, 1)
        reach = _LONGEST_WICK * move**2
        is_too_high = high > top * reach + _PENNIES
        is_too_low = low < bottom / reach - _PENNIES
    is_wild = np.zeros(len(frame), dtype=bool)
    is_wild[among] = (low > 0) & (is_too_high | is_too_low)
    return is_wild


def settle_bars(rows: SheetRows, source: Source) -> None:
    """Leave one plausible bar for each day and symbol."""
    rows.set_aside_incomplete()
    set_aside_impossible(rows)
    _drop_unpriced_bars(rows)
    _set_aside_contradictions(rows)
    _set_aside_wild_bars(rows)
    set_aside_future_days(rows, source)
    rows.set_aside_repeats(_BAR_KEY)


def _drop_unpriced_bars(rows: SheetRows) -> None:
    """Sources write 0 for a price that they do not have."""
    for name in (*_BAR_PRICES, "previous_close"):
        if name in rows.frame and (rows.frame[name].to_numpy() == 0).any():
            rows.frame[name] = rows.frame[name].replace(0.0, np.nan)
    if rows.frame.close.hasnans:
        rows.ignore(rows.frame[_BAR_PRICES].isna().all(axis=1))
        rows.set_aside(rows.frame.close.isna(), "no close")


def _set_aside_contradictions(rows: SheetRows) -> None:
    open, high, low, close = (rows.frame[name].to_numpy() for name in _BAR_PRICES)
    is_far_above = np.fmax(open, close) > high * _FAR_OUTSIDE_RANGE
    is_far_below = np.fmin(open, close) < low / _FAR_OUTSIDE_RANGE
    rows.set_aside((high < low) | is_far_above | is_far_below, "open, high, low and close contradict each other")


def _set_aside_wild_bars(rows: SheetRows) -> None:
    is_wild = wild_ranges(rows)
    if not is_wild.any():
        return
    # India VIX is worked out from quotes, and a moment's bad quote makes a wild range around a true close.
    is_vix = (rows.frame.symbol == "INDIAVIX").to_numpy()
    for name in ("high", "low"):
        rows.frame[name] = rows.frame[name].mask(is_wild & is_vix)
    rows.set_aside(is_wild & ~is_vix, WILD_RANGE)
