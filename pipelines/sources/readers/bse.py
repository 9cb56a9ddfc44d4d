"""BSE's F&O bhavcopy has NSE's UDiFF columns, and means other things by two of them."""

import numpy as np

from pipelines.market.exchanges import BSE_INDICES
from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.rows import SheetRows, Source
from pipelines.sources.readers.contracts import expiry_of, settle_contracts
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.rejections import Rejected, Skipped

# Turnover is at the day's prices and not the close. A mistaken unit would put it out by a whole lot.
_TURNOVER_WITHIN = 1.25
_MOST_MISFITS = 0.05  # as a share of the traded rows
_REPORT = "Nothing in it was loaded. If it is as BSE published it, please report this."


def is_from_bse(rows: SheetRows) -> bool:
    if rows.is_among("exchange", ["NSE"]).any():
        return False
    return bool(rows.is_among("exchange", ["BSE"]).any() or rows.is_among("symbol", BSE_INDICES).any())


def read_bse(source: Source, rows: SheetRows) -> Reading:
    """Read only the two indices. BSE's few share contracts hardly trade, and have the names of NSE's."""
    is_other = ~rows.is_among("symbol", BSE_INDICES)
    if is_other.all():
        raise Skipped(f"it comes from BSE, of whose contracts only those on {' and '.join(BSE_INDICES)} are read")
    notes = []
    if is_other.any():
        notes.append(f"left out {is_other.sum():,} rows of BSE's other contracts")
    rows.ignore(is_other)
    rows.set_aside_incomplete()
    _count_in_contracts(rows)
    notes += settle_contracts(rows, source)
    _value_what_expires(rows)
    set_aside_stray_days(rows)
    table = canonical("fo", rows.checked())
    return Reading(kind="fo", format="fo_bse", table=table, bad_rows=rows.bad, note="; ".join(notes))


def _count_in_contracts(rows: SheetRows) -> None:
    """BSE counts volume in units of the index. Each file must prove that by its own turnover."""
    if not {"turnover", "lot_size"} <= set(rows.frame):
        raise Rejected(f"a file of BSE's needs TtlTrfVal and NewBrdLotQty, to check its volumes. {_REPORT}")
    frame = rows.frame
    volume = frame.volume.to_numpy()
    turnover = frame.turnover.to_numpy()
    strike = np.nan_to_num(frame.strike.to_numpy())
    premium = np.nan_to_num((frame.high.to_numpy() + frame.low.to_numpy()) / 2)
    with np.errstate(all="ignore"):
        turnover_ratio = turnover / (volume * (strike + premium))
        lots = volume / frame.lot_size.to_numpy()
    has_traded = (volume > 0) | (turnover > 0)
    fits_turnover = (turnover_ratio > 1 / _TURNOVER_WITHIN) & (turnover_ratio < _TURNOVER_WITHIN)
    is_whole_lots = np.isfinite(lots) & (lots == np.round(lots))
    is_misfit = has_traded & ~(fits_turnover & is_whole_lots)
    if is_misfit.sum() > _MOST_MISFITS * has_traded.sum():
        raise Rejected(
            f"in {is_misfit.sum():,} of its {has_traded.sum():,} traded rows, the volume is not whole lots or the "
            f"turnover is not volume × (strike + premium), as it is in BSE's files. {_REPORT}"
        )
    frame["volume"] = np.where(has_traded, lots, volume)
    rows.set_aside(is_misfit, "its volume fits neither its turnover nor its lot")


def _value_what_expires(rows: SheetRows) -> None:
    """On its last day an option's close is the index's final level, so it is given what it is worth at that level."""
    frame = rows.frame
    is_expiring_option = (expiry_of(frame) == frame.trade_date) & (frame.strike > 0)
    # No listed option is worth half its strike, so such a close is the level.
    is_level = is_expiring_option & (frame.close > frame.strike / 2)
    sign = np.where(frame.option_type == "PE", -1, 1)
    intrinsic_value = (sign * (frame.close - frame.strike)).clip(lower=0)
    frame["close"] = frame.close.mask(is_level, intrinsic_value.round(2))
