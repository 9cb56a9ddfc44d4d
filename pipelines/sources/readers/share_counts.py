"""From volumes in shares to volumes in contracts."""

from functools import cache

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers
from pipelines.common.bundled import REFERENCE
from pipelines.sources.parsing.rows import SheetRows, Source
from pipelines.sources.rejections import Rejected

# So many different multiples of a lot share a larger divisor about once in a thousand times.
_ENOUGH_QUANTITIES = 10
_QUANTITIES = ["shares", "open_interest", "change_in_open_interest"]


def count_contracts(rows: SheetRows, source: Source) -> list[str]:
    """Fill `volume` and `lot_size` from each other and from `shares`, where the file has those. Returns notes."""
    if not rows.header.has("shares"):
        return []
    frame = rows.frame
    is_traded = frame.shares > 0
    if rows.header.has("volume"):
        lots = (frame.shares / frame.volume).where(is_traded)
    else:
        lots = frame.lot_size.where(frame.lot_size > 0)
    lacks_lot = is_traded & lots.isna()
    by_series = frame[lacks_lot].sort_values("trade_date").groupby(["symbol", "listed_expiry"])
    inferred_lots = [_lots_of_series(traded, source.hints.lot_size) for _, traded in by_series]
    if inferred_lots:
        lots = lots.fillna(pd.concat(inferred_lots))
    frame["lot_size"] = lots
    frame["volume"] = (frame.shares / frame.lot_size).where(is_traded, 0.0)
    is_misfit = (frame.volume % 1 != 0) | (frame.lot_size % 1 > 0) | np.isinf(frame.lot_size)
    rows.set_aside(is_misfit, "its volume is not a whole number of lots")
    sizes = sorted(set(frame.lot_size[lacks_lot].astype(int)))
    if not sizes:
        return []
    examples = " or ".join(str(size) for size in sizes[:5])
    return [f"volume in shares, at a lot of {examples}"]


def _lots_of_series(traded: pd.DataFrame, given_lot: int | None) -> "pd.Series[float]":
    """Infer the lot of one expiry's traded rows, which are in order of day.

    Volumes tell best, because open interest may date from an earlier lot.
    """
    shares = traded.shares.to_numpy(np.int64)
    if len(set(shares)) >= _ENOUGH_QUANTITIES:
        # NSE may revise the lot of a live contract, so the first days and the last are each judged by themselves.
        from_first_day = _divisor_so_far(shares)
        from_last_day = _divisor_so_far(shares[::-1])[::-1]
        return pd.Series(np.maximum(from_first_day, from_last_day), index=traded.index)
    first = traded.iloc[0]
    lot = _divisor_of_all_quantities(traded)
    known_lot = given_lot or _index_lot(first.symbol, first.trade_date, first.listed_expiry)
    if known_lot:
        # An open interest from before a revision shares only a small divisor with the volumes, such as 5 for 75 and 65.
        fits_every_volume = (shares % known_lot == 0).all()
        if not lot or (lot < known_lot and fits_every_volume):
            lot = known_lot
    if not lot:
        raise Rejected(
            f"it counts volume in shares, and has too few rows of {first.symbol} {first.listed_expiry:%Y-%m-%d} "
            "to show the lot size. Import it with --lot-size SHARES."
        )
    return pd.Series(float(lot), index=traded.index)


def _divisor_so_far(shares: Integers) -> Integers:
    """Return what divides every volume up to each row, or up to the row by which there are enough to tell."""
    _, first_appearances = np.unique(shares, return_index=True)
    row_with_enough = np.sort(first_appearances)[_ENOUGH_QUANTITIES - 1]
    divisors: Integers = np.gcd.accumulate(shares)
    divisors[:row_with_enough] = divisors[row_with_enough]
    return divisors


def _divisor_of_all_quantities(traded: pd.DataFrame) -> int | None:
    """Return None if the volumes and open interests together are too few to tell."""
    quantities = traded[_QUANTITIES].fillna(0).to_numpy(np.int64)
    distinct = np.unique(np.abs(quantities))
    if np.count_nonzero(distinct) < _ENOUGH_QUANTITIES:
        return None
    return int(np.gcd.reduce(distinct))


def _index_lot(symbol: str, first_day: pd.Timestamp, expiry: pd.Timestamp) -> int | None:
    stretches = _index_lots()
    has_begun = stretches.first_date <= first_day
    ends_before_expiry = stretches.last_date < expiry
    lots = stretches.lot_size[(stretches.symbol == symbol) & has_begun & ~ends_before_expiry]
    return None if lots.empty else int(lots.iloc[0])


@cache
def _index_lots() -> pd.DataFrame:
    """Load the stretches in which every contract that traded and expired had one lot. The latest have no end."""
    return pd.read_csv(REFERENCE / "index_lots.csv", parse_dates=["first_date", "last_date"])
