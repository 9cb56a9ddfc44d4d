"""What brokers' daily candles of futures and options have in common: no settlement price, and volume in shares."""

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import day, number
from pipelines.sources.parsing.rows import Rows, Source
from pipelines.sources.readers.contracts import KEY, settle_contracts
from pipelines.sources.readers.date_checks import refuse_weekend_days
from pipelines.sources.readers.share_counts import count_contracts
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import is_index

CANDLE = {
    "trade_date": day("Date", "Trade Date", "Datetime", "Timestamp", "Time"),
    "open": number("Open", "Open Price", "O", need="optional"),
    "high": number("High", "High Price", "H", need="optional"),
    "low": number("Low", "Low Price", "L", need="optional"),
    "close": number("Close", "Close Price", "Closing Price", "C", need="column"),
    "shares": number("Volume", "Vol.", "Total Traded Quantity", "V", need="optional"),
    "volume": number("No. of contracts", "Contracts", need="optional"),
    "open_interest": number("OI", "Open Interest", "Open Int", need="optional"),
    "change_in_open_interest": number("Change in OI", need="optional"),
    "lot_size": number("Lot Size", "Market Lot", need="optional"),
}
_SMALLEST_LOT = 5  # MRF's. Volumes that have no larger divisor do not count shares.
_LONGEST_DAILY_STEP = pd.Timedelta(days=5)


def contracts_of(rows: Rows, source: Source, format: str, notes: list[str], *, uses_name: bool) -> Reading:
    """From rows that have a `symbol`, a `listed_expiry`, a `strike` and an `option_type` of CE, PE or FUT."""
    counted = next((name for name in ("volume", "shares") if name in rows.header.positions), None)
    if counted is None:
        raise Rejected(
            "it is the history of a future or an option, but has no Volume column to show on which days it traded. "
            "Download it again with its volume."
        )
    _refuse_other_intervals(rows.frame)
    _set_aside_broken_candles(rows, counted)
    frame = rows.frame
    frame["instrument"] = np.char.add(
        np.where(frame.option_type == "FUT", "FUT", "OPT"), np.where(frame.symbol.map(is_index), "IDX", "STK")
    )
    notes = [*notes, *settle_contracts(rows, source)]
    notes += _count_in_contracts(rows, source)
    notes += _keep_open_interest_in_shares(rows)
    refuse_weekend_days(rows)
    return Reading("fo", format, canonical("fo", rows.checked()), rows.bad, "; ".join(notes), uses_name)


def _refuse_other_intervals(frame: pd.DataFrame) -> None:
    distinct = frame.drop_duplicates([*KEY, "open", "high", "low", "close", "shares", "volume"])
    if distinct.duplicated(KEY, keep=False).mean() > 0.5:
        raise Rejected("it has several different candles a day for one contract. Download daily candles.")
    steps = distinct.sort_values("trade_date").groupby(KEY[1:], dropna=False).trade_date.diff().dropna()
    # A contract that seldom trades has gaps too, but not so regular a week between its candles.
    if len(steps) >= 3 and steps.min() >= _LONGEST_DAILY_STEP and (steps == pd.Timedelta(weeks=1)).mean() >= 0.5:
        raise Rejected("its candles are weekly, and would pass for single days. Download daily candles.")


def _set_aside_broken_candles(rows: Rows, counted: str) -> None:
    rows.set_aside(rows.frame[["close", counted]].isna().any(axis=1), "no close or no volume")
    rows.set_aside((rows.frame[counted] > 0) & (rows.frame.close == 0), "it traded, but has no close")
    frame = rows.frame
    # A close is an average of the last trades, so it too lies within the day's range, give or take its rounding.
    is_outside = (frame.close > 1.01 * frame.high + 0.05) | (frame.close < 0.99 * frame.low - 0.05)
    is_contradicted = (frame.high < frame.low) | (is_outside & (frame.high > 0))
    rows.set_aside(is_contradicted & (frame[counted] > 0), "its high, low and close contradict each other")


def _count_in_contracts(rows: Rows, source: Source) -> list[str]:
    """Brokers count shares. A file that counts contracts under the same header gives itself away by fitting no lot."""
    if "shares" not in rows.header.positions:
        return []
    traded = (rows.frame.shares > 0).sum()
    notes = count_contracts(rows, source)
    if 2 * ((rows.frame.shares > 0) & (rows.frame.lot_size >= _SMALLEST_LOT)).sum() <= traded and traded:
        raise Rejected(
            f"its {rows.header.title('shares')} is not a whole number of lots. If that column counts contracts, name "
            "it No. of contracts. If it counts shares, add a Lot Size column."
        )
    rows.set_aside((rows.frame.shares > 0) & (rows.frame.lot_size < _SMALLEST_LOT), "its volume fits no lot size")
    return notes


def _keep_open_interest_in_shares(rows: Rows) -> list[str]:
    """Some brokers write 0 throughout for an open interest that they do not have."""
    interest, lot = rows.frame.open_interest, rows.frame.lot_size.fillna(rows.frame.get("given_lot_size", np.nan))
    if not (interest > 0).any():
        note = "no open interest"
    # Positions opened under an earlier lot size leave it a multiple of what divides both sizes.
    elif ((interest % lot > 0) & (interest % _SMALLEST_LOT > 0)).sum() > (interest > 0).sum() / 2:
        note = "left out its open interest, which is not a whole number of lots"
    else:
        return []
    rows.frame["open_interest"] = np.nan
    return [note]
