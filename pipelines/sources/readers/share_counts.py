"""From volumes in shares to volumes in contracts."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipelines.common.bundled import REFERENCE
from pipelines.sources.parsing.rows import Rows, Source
from pipelines.sources.rejections import Rejected

# So many different multiples of a lot share a larger divisor about once in a thousand times.
_ENOUGH_QUANTITIES = 10
_QUANTITIES = ["shares", "open_interest", "change_in_open_interest"]


def count_contracts(rows: Rows, source: Source) -> list[str]:
    """Fill `volume` and `lot_size` from each other and from `shares`, where the file has those. Returns notes."""
    frame, present = rows.frame, rows.header.positions
    if "shares" not in present:
        return []
    is_traded = frame.shares > 0
    if "volume" in present:
        lots = (frame.shares / frame.volume).where(is_traded)
    else:
        lots = frame.lot_size.where(frame.lot_size > 0)
    is_lacking = is_traded & lots.isna()
    series = frame[is_lacking].sort_values("trade_date").groupby(["symbol", "listed_expiry"])
    found = [_lots_of_series(each, source.hints.lot_size) for _, each in series]
    frame["lot_size"] = lots.fillna(pd.concat(found)) if found else lots
    frame["volume"] = (frame.shares / frame.lot_size).where(is_traded, 0.0)
    rows.set_aside((frame.volume % 1 != 0) | (frame.lot_size % 1 > 0), "its volume is not a whole number of lots")
    sizes = sorted(set(frame.lot_size[is_lacking].astype(int)))
    return [f"volume in shares, at a lot of {' or '.join(map(str, sizes[:5]))}"] if sizes else []


def _lots_of_series(traded: pd.DataFrame, given: int | None) -> "pd.Series[float]":
    """One expiry's traded rows, in order of day. Volumes tell best: open interest may date from an earlier lot."""
    shares = traded.shares.to_numpy(np.int64)
    if len(set(shares)) >= _ENOUGH_QUANTITIES:
        # NSE may revise the lot of a live contract, so the first days and the last are each judged by themselves.
        return pd.Series(np.maximum(_divisor_so_far(shares), _divisor_so_far(shares[::-1])[::-1]), traded.index)
    quantities = np.unique(np.abs(traded[_QUANTITIES].fillna(0).to_numpy(np.int64)))
    first = traded.iloc[0]
    lot = int(np.gcd.reduce(quantities)) if np.count_nonzero(quantities) >= _ENOUGH_QUANTITIES else None
    known = given or _index_lot(first.symbol, first.trade_date, first.listed_expiry)
    # An open interest from before a revision shares only a small divisor with the volumes, such as 5 for 75 and 65.
    if known and (not lot or (lot < known and not (shares % known).any())):
        lot = known
    if not lot:
        raise Rejected(
            f"it counts volume in shares, and has too few rows of {first.symbol} {first.listed_expiry:%Y-%m-%d} "
            "to show the lot size. Import it with --lot-size SHARES."
        )
    return pd.Series(float(lot), traded.index)


def _divisor_so_far(shares: NDArray[np.int64]) -> NDArray[np.int64]:
    """What divides every volume up to each row, or up to the row by which there are enough to tell."""
    enough = np.sort(np.unique(shares, return_index=True)[1])[_ENOUGH_QUANTITIES - 1]
    divisors: NDArray[np.int64] = np.gcd.accumulate(shares)[np.maximum(np.arange(len(shares)), enough)]
    return divisors


def _index_lot(symbol: str, first_day: pd.Timestamp, expiry: pd.Timestamp) -> int | None:
    known = _index_lots()
    lots = known.lot_size[(known.symbol == symbol) & (known.first_date <= first_day) & ~(expiry > known.last_date)]
    return int(lots.iloc[0]) if len(lots) else None


@cache
def _index_lots() -> pd.DataFrame:
    """Stretches of time in which every contract that traded and expired had one lot size. The latest have no end."""
    return pd.read_csv(REFERENCE / "index_lots.csv", parse_dates=["first_date", "last_date"])
