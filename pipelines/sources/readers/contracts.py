"""What every reader of futures and options does to its rows."""

import numpy as np
import pandas as pd

from pipelines.market.calendar import FIRST_FUTURES_DAY, is_closed_without_notice, next_session
from pipelines.sources.canonical_tables import OPTION_TYPES
from pipelines.sources.parsing.rows import Rows, Source, has_repeats
from pipelines.sources.readers.date_checks import set_aside_future_days
from pipelines.sources.readers.price_checks import WILD_RANGE, set_aside_impossible, wild_ranges
from pipelines.sources.rejections import Skipped

KEY = ["trade_date", "symbol", "listed_expiry", "strike", "option_type"]
LAKH = 100_000
CALLS, PUTS = ["CE", "CA"], ["PE", "PA"]

_FUTURES, _OPTIONS = ["IDF", "STF", "FUTIDX", "FUTSTK"], ["IDO", "STO", "OPTIDX", "OPTSTK"]
_ON_INDICES = ["IDF", "IDO", "FUTIDX", "OPTIDX"]
_OPTION_TYPES = pd.CategoricalDtype(pd.Index(OPTION_TYPES))
_LEFT_OVER_FOR = np.timedelta64(7, "D")  # A contract that expired longer ago than this has a wrong date.


def settle_contracts(rows: Rows, source: Source) -> list[str]:
    """One plausible row for each day and contract, from rows that have an `instrument`. Returns notes."""
    notes = [_keep_equity_derivatives(rows)]
    frame, is_option = rows.frame, rows.is_among("instrument", _OPTIONS)
    frame["is_index"] = rows.is_among("instrument", _ON_INDICES)
    frame["is_american"] = rows.is_among("option_type", ["CA", "PA"])
    frame["strike"] = strike = np.where(is_option, frame.strike.to_numpy(), 0.0)
    is_call, is_put = rows.is_among("option_type", CALLS), rows.is_among("option_type", PUTS)
    frame["option_type"] = pd.Categorical.from_codes(np.where(is_option, 1 + is_put, 0), dtype=_OPTION_TYPES)
    if source.hints.lot_size:
        frame["given_lot_size"] = source.hints.lot_size
    rows.set_aside(is_option & ~((is_call | is_put) & (strike > 0)), "an option needs a strike and CE, PE, CA or PA")
    is_too_early = rows.frame.trade_date.to_numpy() < np.datetime64(FIRST_FUTURES_DAY)
    rows.set_aside(is_too_early, f"its trade date is before NSE's derivatives began, on {FIRST_FUTURES_DAY}")
    set_aside_future_days(rows, source)
    notes.append(_drop_expired(rows))
    set_aside_impossible(rows)
    futures = np.flatnonzero(rows.frame.strike.to_numpy() == 0)  # An option's range can be anything.
    rows.set_aside(wild_ranges(rows, futures), WILD_RANGE)
    if has_repeats(rows.frame, KEY):
        notes.append(_drop_placeholders(rows))
        rows.set_aside_repeats(KEY)
    return [note for note in notes if note]


def expiry_of(frame: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The actual expiry where the file gives one, and otherwise the date with which the contract was listed."""
    return frame.expiry.fillna(frame.listed_expiry) if "expiry" in frame else frame.listed_expiry


def _keep_equity_derivatives(rows: Rows) -> str:
    is_other = ~rows.is_among("instrument", _FUTURES + _OPTIONS)
    others = ", ".join(sorted(rows.frame.instrument[is_other].unique())[:5]) if is_other.any() else ""
    if others and is_other.all():
        raise Skipped(f"it holds no equity futures or options, only {others}")
    rows.ignore(is_other)
    return f"left out {is_other.sum():,} rows of other instruments ({others})" if others else ""


def _drop_expired(rows: Rows) -> str:
    """A few of NSE's files still list the contracts of the expiry just past. That is no fault of the other rows."""
    frame = rows.frame
    if not any(
        (frame[name].to_numpy() < frame.trade_date.to_numpy()).any()
        for name in ("expiry", "listed_expiry")
        if name in frame
    ):
        return ""
    expiry = expiry_of(frame)
    is_expired = expiry < frame.trade_date
    for day in pd.DatetimeIndex(expiry[is_expired].unique()):
        if is_closed_without_notice(day.date()):
            is_expired &= (expiry != day) | (frame.trade_date != pd.Timestamp(next_session(day.date())))
    is_left_over = is_expired & (frame.trade_date - expiry <= _LEFT_OVER_FOR) & (not is_expired.all())
    rows.ignore(is_left_over)
    rows.set_aside(is_expired[~is_left_over], "it expired before the trade date")
    return f"left out {is_left_over.sum():,} contracts that had just expired" if is_left_over.any() else ""


def _drop_placeholders(rows: Rows) -> str:
    """Rows of zeros beside the same contract's priced row."""
    frame = rows.frame
    is_blank = (frame.close == 0) & (frame.volume == 0)
    is_placeholder = is_blank & ~is_blank.groupby([frame[name] for name in KEY]).transform("all")
    rows.ignore(is_placeholder)
    return f"left out {is_placeholder.sum():,} rows of zeros for priced contracts" if is_placeholder.any() else ""
