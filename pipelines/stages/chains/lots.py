"""Each expiry's lot size, for files that do not give it."""

import numpy as np

from analytics.numerics.arrays import Floats, Integers
from pipelines.stages.chains.columns import Columns, rows_of
from pipelines.stages.chains.contracts import Contracts

_ROUNDING_OF_TURNOVER = 1000  # rupees: old files give lakhs to two places, rounded or cut
_SPREAD_TRADES = 0.02  # A future's spread trades count in its turnover, and may be struck this far outside its range.
_NEAR_ENOUGH = 0.05  # The open interests' divisor is the lot if turnover gives a size within this share of it.
_ROUND_LOT = 25  # Most lots are a multiple of it.
_SHARE_THAT_MUST_AGREE = 0.6  # of an expiry's traded rows
_MOST_CANDIDATES, _LARGEST_LOT = 20_000, 1e9  # Beyond these, turnover tells nothing.


def lot_sizes(contracts: Contracts) -> Floats:
    """As published; else as turnover and open interest show it; else as the user gave it; else NaN."""
    rows, starts = contracts.columns, contracts.starts
    stated = np.where(rows["lot_size"] > 0, rows["lot_size"], np.nan)
    lots = np.where(stated[starts] > 0, stated[starts], np.fmax.reduceat(stated, starts))
    if np.isnan(lots).any():
        lots = np.where(lots > 0, lots, _inferred(contracts))
    return np.where(lots > 0, lots, np.fmax.reduceat(rows["given_lot_size"].astype(np.float64), starts))


def _inferred(contracts: Contracts) -> Floats:
    """Turnover is contracts × lot × (strike + price), and open interest is a number of lots."""
    rows, starts, count = contracts.columns, contracts.starts, len(contracts.starts)
    is_traded = (rows["volume"] > 0) & (rows["turnover"] > 0) & (rows["low"] > 0)
    traded = rows_of(rows, np.flatnonzero(is_traded), ("group", "turnover", "volume", "strike", "high", "low"))
    value_of_shares = traded["volume"] * (traded["strike"] + (traded["high"] + traded["low"]) / 2)
    rough = np.bincount(traded["group"], traded["turnover"], count) / np.bincount(
        traded["group"], value_of_shares, count
    )
    interest = np.nan_to_num(rows["open_interest"]).astype(np.int64)
    divisor = np.gcd.reduceat(interest, starts)
    lots = np.where(np.abs(divisor / rough - 1) < _NEAR_ENOUGH, divisor, np.nan)

    # A few open interests share a larger divisor than the lot, and those from before a revision a smaller one.
    least, most = _bounds(traded)
    edges, stops = np.searchsorted(traded["group"], np.arange(count + 1)), np.append(starts[1:], len(interest))
    in_doubt = {}
    for group in np.flatnonzero(np.isnan(lots) & (rough > 0)):
        own = slice(edges[group], edges[group + 1])
        in_doubt[group] = _likeliest(least[own], most[own], interest[starts[group] : stops[group]])
    symbol = rows["symbol"][starts]
    for group, sizes in sorted(in_doubt.items(), key=lambda item: len(item[1])):
        # Of several that fit, take the one that another of the symbol's expiries has, or else the only round one.
        shared = sizes[np.isin(sizes, lots[symbol == symbol[group]])]
        rounded = sizes[(sizes % _ROUND_LOT == 0) & (divisor[group] > 0) & (divisor[group] % sizes == 0)]
        lots[group] = next((choice[0] for choice in (sizes, shared, rounded) if len(choice) == 1), np.nan)
    return lots


def _bounds(traded: Columns) -> tuple[Floats, Floats]:
    """The least and the most that each row allows, its trades being within the day's range."""
    slack = np.where(traded["strike"] > 0, 0, _SPREAD_TRADES)
    highest_turnover = (traded["strike"] + traded["high"]) * (1 + slack) * traded["volume"]
    cheapest = (traded["strike"] + traded["low"]) * (1 - slack) * traded["volume"]
    least = np.ceil((traded["turnover"] - _ROUNDING_OF_TURNOVER) / highest_turnover)
    return np.maximum(least, 1), np.floor((traded["turnover"] + _ROUNDING_OF_TURNOVER) / cheapest)


def _likeliest(least: Floats, most: Floats, interest: Integers) -> Integers:
    """The sizes within most rows' bounds, and of those the ones that divide most open interests."""
    needed, is_possible = _SHARE_THAT_MUST_AGREE * len(least), least <= most
    least, most = np.sort(least[is_possible]), np.sort(most[is_possible])
    if len(least) < needed:
        return np.array([], np.int64)
    # A size that most rows allow lies between the medians of their bounds.
    smallest, largest = least[(len(least) - 1) // 2], most[len(most) // 2]
    if not largest < smallest + _MOST_CANDIDATES < _LARGEST_LOT:
        return np.array([], np.int64)
    sizes = np.arange(int(smallest), int(largest) + 1)
    sizes = sizes[np.searchsorted(least, sizes, "right") - np.searchsorted(most, sizes) >= needed]
    held = interest[interest > 0]
    if len(sizes) < 2 or not len(held):
        return sizes
    divides = (held[:, None] % sizes == 0).mean(axis=0)
    likeliest: Integers = sizes[divides == divides.max()] if divides.max() > 0.5 else sizes
    return likeliest
