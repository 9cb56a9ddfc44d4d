"""What every reader of futures and options does to its rows."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipelines.market.calendar import FIRST_FUTURES_DAY, is_closed_without_notice, next_session
from pipelines.sources.canonical_tables import OPTION_TYPES
from pipelines.sources.parsing.rows import SheetRows, Source, has_repeats
from pipelines.sources.readers.date_checks import set_aside_future_days
from pipelines.sources.readers.price_checks import WILD_RANGE, set_aside_impossible, wild_ranges
from pipelines.sources.rejections import Skipped

CONTRACT_KEY = ["symbol", "listed_expiry", "strike", "option_type"]
KEY = ["trade_date", *CONTRACT_KEY]
LAKH = 100_000
CALLS = ["CE", "CA"]  # European and American
PUTS = ["PE", "PA"]

# Each instrument has one code in UDiFF and another in the legacy file.
_FUTURES = ["IDF", "STF", "FUTIDX", "FUTSTK"]
_OPTIONS = ["IDO", "STO", "OPTIDX", "OPTSTK"]
_ON_INDICES = ["IDF", "IDO", "FUTIDX", "OPTIDX"]
_OPTION_TYPES = pd.CategoricalDtype(pd.Index(OPTION_TYPES))
_FUTURE_CODE = OPTION_TYPES.index("")
_CALL_CODE = OPTION_TYPES.index("CE")
_PUT_CODE = OPTION_TYPES.index("PE")
_LEFT_OVER_FOR = np.timedelta64(7, "D")  # A contract that expired longer ago than this has a wrong date.


def settle_contracts(rows: SheetRows, source: Source) -> list[str]:
    """Leave one plausible row for each day and contract, of rows that have an `instrument`. Returns notes."""
    notes = _keep_equity_derivatives(rows)
    _describe_contracts(rows)
    if source.hints.lot_size:
        rows.frame["given_lot_size"] = source.hints.lot_size
    is_too_early = rows.frame.trade_date.to_numpy() < np.datetime64(FIRST_FUTURES_DAY)
    rows.set_aside(is_too_early, f"its trade date is before NSE's derivatives began, on {FIRST_FUTURES_DAY}")
    set_aside_future_days(rows, source)
    notes += _drop_expired(rows)
    set_aside_impossible(rows)
    futures = np.flatnonzero(rows.frame.strike.to_numpy() == 0)  # An option's range can be anything.
    rows.set_aside(wild_ranges(rows, among=futures), WILD_RANGE)
    if has_repeats(rows.frame, KEY):
        notes += _drop_placeholders(rows)
        rows.set_aside_repeats(KEY)
    return notes


def instruments(*, is_option: ArrayLike, is_on_index: ArrayLike) -> "pd.Categorical[str]":
    """Give the `instrument` of each row, for a file that has no such column."""
    on_index = np.where(is_option, "OPTIDX", "FUTIDX")
    on_share = np.where(is_option, "OPTSTK", "FUTSTK")
    return pd.Categorical(np.where(is_on_index, on_index, on_share))


def expiry_of(frame: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """Return the actual expiry where the file gives one, and otherwise the date with which the contract was listed."""
    if "expiry" in frame:
        return frame.expiry.fillna(frame.listed_expiry)
    return frame.listed_expiry


def _keep_equity_derivatives(rows: SheetRows) -> list[str]:
    is_other = ~rows.is_among("instrument", _FUTURES + _OPTIONS)
    if not is_other.any():
        return []
    other_instruments = sorted(rows.frame.instrument[is_other].unique())
    examples = ", ".join(other_instruments[:5])
    if examples and is_other.all():
        raise Skipped(f"it holds no equity futures or options, only {examples}")
    rows.ignore(is_other)
    return [f"left out {is_other.sum():,} rows of other instruments ({examples})"] if examples else []


def _describe_contracts(rows: SheetRows) -> None:
    """Fill the canonical columns that say what each contract is, and set aside options that they do not describe."""
    is_option = rows.is_among("instrument", _OPTIONS)
    is_call = rows.is_among("option_type", CALLS)
    is_put = rows.is_among("option_type", PUTS)
    strike = np.where(is_option, rows.frame.strike.to_numpy(), 0.0)
    option_codes = np.where(is_put, _PUT_CODE, _CALL_CODE)
    type_codes = np.where(is_option, option_codes, _FUTURE_CODE)

    rows.frame["is_index"] = rows.is_among("instrument", _ON_INDICES)
    rows.frame["is_american"] = rows.is_among("option_type", ["CA", "PA"])
    rows.frame["strike"] = strike
    rows.frame["option_type"] = pd.Categorical.from_codes(type_codes, dtype=_OPTION_TYPES)
    is_described = (is_call | is_put) & (strike > 0)
    rows.set_aside(is_option & ~is_described, "an option needs a strike and CE, PE, CA or PA")


def _drop_expired(rows: SheetRows) -> list[str]:
    """A few of NSE's files still list the contracts of the expiry just past. That is no fault of the other rows."""
    frame = rows.frame
    if not _has_past_expiry(frame):
        return []
    expiry = expiry_of(frame)
    is_expired = expiry < frame.trade_date
    for day in pd.DatetimeIndex(expiry[is_expired].unique()):
        if is_closed_without_notice(day.date()):  # Its contracts traded for one session more.
            is_last_session = (expiry == day) & (frame.trade_date == pd.Timestamp(next_session(day.date())))
            is_expired &= ~is_last_session
    if is_expired.all():  # Then the trade date is wrong, and nothing is merely left over.
        is_left_over = pd.Series(False, index=frame.index)
    else:
        is_left_over = is_expired & (frame.trade_date - expiry <= _LEFT_OVER_FOR)
    rows.ignore(is_left_over)
    rows.set_aside(is_expired[~is_left_over], "it expired before the trade date")
    return [f"left out {is_left_over.sum():,} contracts that had just expired"] if is_left_over.any() else []


def _has_past_expiry(frame: pd.DataFrame) -> bool:
    """This quick test clears nearly every file."""
    trade_dates = frame.trade_date.to_numpy()
    expiry_fields = [name for name in ("expiry", "listed_expiry") if name in frame]
    return any((frame[name].to_numpy() < trade_dates).any() for name in expiry_fields)


def _drop_placeholders(rows: SheetRows) -> list[str]:
    """Drop rows of zeros that stand beside the same contract's priced row."""
    frame = rows.frame
    is_blank = (frame.close == 0) & (frame.volume == 0)
    is_contract_blank = is_blank.groupby([frame[name] for name in KEY]).transform("all")
    is_placeholder = is_blank & ~is_contract_blank
    rows.ignore(is_placeholder)
    return [f"left out {is_placeholder.sum():,} rows of zeros for priced contracts"] if is_placeholder.any() else []
