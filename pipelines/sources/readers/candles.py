"""What brokers' daily candles of futures and options have in common: no settlement price, and volume in shares."""

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import day, number
from pipelines.sources.parsing.rows import SheetRows, Source
from pipelines.sources.readers.contracts import CONTRACT_KEY, KEY, instruments, settle_contracts
from pipelines.sources.readers.date_checks import LONGEST_DAILY_STEP, refuse_weekend_days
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


def contracts_of(rows: SheetRows, source: Source, format: str, notes: list[str], *, uses_name: bool) -> Reading:
    """Finish rows that have a `symbol`, a `listed_expiry`, a `strike` and an `option_type` of CE, PE or FUT."""
    volume_field = "volume" if rows.header.has("volume") else "shares"
    if not rows.header.has(volume_field):
        raise Rejected(
            "it is the history of a future or an option, but has no Volume column to show on which days it traded. "
            "Download it again with its volume."
        )
    _refuse_other_intervals(rows.frame)
    _set_aside_broken_candles(rows, volume_field)
    frame = rows.frame
    frame["instrument"] = instruments(is_option=frame.option_type != "FUT", is_on_index=frame.symbol.map(is_index))
    notes = [*notes, *settle_contracts(rows, source)]
    notes += _count_in_contracts(rows, source)
    notes += _keep_open_interest_in_shares(rows)
    refuse_weekend_days(rows)
    return Reading(
        kind="fo",
        format=format,
        table=canonical("fo", rows.checked()),
        bad_rows=rows.bad,
        note="; ".join(notes),
        uses_name=uses_name,
    )


def _refuse_other_intervals(frame: pd.DataFrame) -> None:
    distinct = frame.drop_duplicates([*KEY, "open", "high", "low", "close", "shares", "volume"])
    if distinct.duplicated(KEY, keep=False).mean() > 0.5:
        raise Rejected("it has several different candles a day for one contract. Download daily candles.")
    by_contract = distinct.sort_values("trade_date").groupby(CONTRACT_KEY, dropna=False)
    steps = by_contract.trade_date.diff().dropna()
    # A contract that seldom trades has gaps too, but not so regular a week between its candles.
    is_a_week = steps == pd.Timedelta(weeks=1)
    if len(steps) >= 3 and steps.min() >= LONGEST_DAILY_STEP and is_a_week.mean() >= 0.5:
        raise Rejected("its candles are weekly, and would pass for single days. Download daily candles.")


def _set_aside_broken_candles(rows: SheetRows, volume_field: str) -> None:
    rows.set_aside(rows.frame[["close", volume_field]].isna().any(axis=1), "no close or no volume")
    rows.set_aside((rows.frame[volume_field] > 0) & (rows.frame.close == 0), "it traded, but has no close")
    frame = rows.frame
    # A close is an average of the last trades, so it too lies within the day's range, give or take its rounding.
    is_outside = (frame.close > 1.01 * frame.high + 0.05) | (frame.close < 0.99 * frame.low - 0.05)
    is_contradicted = (frame.high < frame.low) | (is_outside & (frame.high > 0))
    rows.set_aside(is_contradicted & (frame[volume_field] > 0), "its high, low and close contradict each other")


def _count_in_contracts(rows: SheetRows, source: Source) -> list[str]:
    """Brokers count shares. A file that counts contracts under the same header gives itself away by fitting no lot."""
    if not rows.header.has("shares"):
        return []
    traded_count = (rows.frame.shares > 0).sum()
    notes = count_contracts(rows, source)
    is_traded = rows.frame.shares > 0
    fitting_count = (is_traded & (rows.frame.lot_size >= _SMALLEST_LOT)).sum()
    if traded_count and fitting_count <= traded_count / 2:
        raise Rejected(
            f"its {rows.header.title('shares')} is not a whole number of lots. If that column counts contracts, name "
            "it No. of contracts. If it counts shares, add a Lot Size column."
        )
    rows.set_aside(is_traded & (rows.frame.lot_size < _SMALLEST_LOT), "its volume fits no lot size")
    return notes


def _keep_open_interest_in_shares(rows: SheetRows) -> list[str]:
    """Some brokers write 0 throughout for an open interest that they do not have."""
    interest = rows.frame.open_interest
    lot = rows.frame.lot_size.fillna(rows.frame.get("given_lot_size", np.nan))
    has_interest = interest > 0
    # Positions opened under an earlier lot size leave it a multiple of what divides both sizes.
    fits_no_lot = (interest % lot > 0) & (interest % _SMALLEST_LOT > 0)
    if not has_interest.any():
        note = "no open interest"
    elif fits_no_lot.sum() > has_interest.sum() / 2:
        note = "left out its open interest, which is not a whole number of lots"
    else:
        return []
    rows.frame["open_interest"] = np.nan
    return [note]
