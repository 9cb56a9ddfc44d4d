"""Which listed expiries are one series, although NSE may move their date or rename their company."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Integers

MOST_RELABELLING_DAYS = 6  # A date that is a week away is another expiry.


class _Listing(NamedTuple):
    """A date under which a company lists contracts on several loaded days in a row. Dates are counted from 1970."""

    family: int  # the company, and the demerger after which it lists these
    first_day: int
    last_day: int
    gone_on: int  # the company's loaded day after that; −1 if there is none
    expiry: int
    is_monthly: bool
    ends_as_monthly: bool
    is_index: bool
    is_settled: bool  # It is known to be a series of its own.


@dataclass
class _Series:
    number: int
    listing: _Listing  # the latest


def series_numbers(rows: pd.DataFrame) -> Integers:
    """The number of each row's series, from 0 in order of appearance. It uses nothing from after the row's day.

    `rows` are in order of day, and have `trade_date`, `company`, `expiry`, `is_monthly` and `is_index`. They also have
    `era`, which changes at each demerger, since NSE then lists the same dates afresh. A row that `is_settled` continues
    no earlier series.
    """
    listing_of_row, listings = _listings(rows)
    numbers = np.empty(len(listings), np.int64)
    live_by_family: dict[int, dict[int, _Series]] = defaultdict(dict)
    appearances = [(listing.first_day, listing.family) for listing in listings]
    order = sorted(range(len(listings)), key=appearances.__getitem__)
    for (day, family), listing_ids in groupby(order, appearances.__getitem__):
        arrivals = {listing_id: listings[listing_id] for listing_id in listing_ids}
        live = live_by_family[family]
        for expiry in [expiry for expiry in live if expiry < day - MOST_RELABELLING_DAYS]:
            del live[expiry]
        _relabel(live, list(arrivals.values()), day)
        for listing_id, listing in arrivals.items():
            if listing.is_settled or listing.expiry not in live:
                live[listing.expiry] = _Series(listing_id, listing)
            live[listing.expiry].listing = listing
            numbers[listing_id] = live[listing.expiry].number
    return np.asarray(pd.factorize(numbers[listing_of_row])[0], dtype=np.int64)


def _listings(rows: pd.DataFrame) -> tuple[Integers, list[_Listing]]:
    """The index of each row's listing, and the listings. They are far fewer than the rows."""
    family: Integers = rows.groupby(["company", "era"], sort=False, dropna=False).ngroup().to_numpy().astype(np.int64)
    day = rows.trade_date.to_numpy("M8[D]").astype(np.int64)
    expiry = rows.expiry.to_numpy("M8[D]").astype(np.int64)
    next_day = _next_days(family, day)

    # In the order of family, expiry and day, a listing goes on for as long as each row is on the next loaded day.
    order = np.lexsort((day, expiry, family))
    is_first = np.ones(len(rows), np.bool_)
    is_other_date = (np.diff(family[order]) != 0) | (np.diff(expiry[order]) != 0)
    is_first[1:] = is_other_date | (next_day[order][:-1] != day[order][1:])
    first = order[is_first]
    last = order[np.roll(is_first, -1)]

    by_appearance = first.argsort()
    first = first[by_appearance]
    last = last[by_appearance]
    listing_of_row = np.empty(len(rows), np.int64)
    listing_of_row[order] = by_appearance.argsort()[is_first.cumsum() - 1]

    is_monthly = rows.is_monthly.to_numpy()
    fields = {
        "family": family[first],
        "first_day": day[first],
        "last_day": day[last],
        "gone_on": next_day[last],
        "expiry": expiry[first],
        "is_monthly": is_monthly[first],
        "ends_as_monthly": is_monthly[last],
        "is_index": rows.is_index.to_numpy()[first],
        "is_settled": rows.is_settled.to_numpy()[first],
    }
    columns = [fields[name].tolist() for name in _Listing._fields]
    return listing_of_row, list(map(_Listing, *columns))


def _next_days(family: Integers, day: Integers) -> Integers:
    """For each row, the next day on which its family has any; −1 if there is none."""
    span = day.max(initial=0) + 1
    distinct, distinct_of_row = np.unique(family * span + day, return_inverse=True)  # by family, then by day
    following = np.append(distinct[1:], -1)
    return np.where(following // span == distinct // span, following % span, -1)[distinct_of_row]


def _relabel(live: dict[int, _Series], arrivals: list[_Listing], day: int) -> None:
    """A date that was listed on the loaded day before, and gives way to a new one nearby, has been moved there."""
    listed = (each.listing for each in live.values())
    gone = [old for old in listed if old.gone_on == day and old.expiry > old.last_day]
    new = [listing for listing in arrivals if listing.expiry not in live and not listing.is_settled]
    pairs = [(old, listing) for old in gone for listing in new if _may_be_moved(old, listing, day)]
    pairs += [(old, listing) for old in gone for listing in new if _ends_them_early(gone, listing)]
    for old, listing in sorted(pairs, key=lambda pair: (abs(pair[0].expiry - pair[1].expiry), pair[0].expiry)):
        if old.expiry in live and listing.expiry not in live:
            live[listing.expiry] = live.pop(old.expiry)


def _may_be_moved(old: _Listing, new: _Listing, day: int) -> bool:
    if old.ends_as_monthly != new.is_monthly:
        return False
    # A closure that nobody foresaw puts an expiry off until its date has passed.
    return abs(new.expiry - old.expiry) <= MOST_RELABELLING_DAYS and (old.expiry >= day or new.expiry == day)


def _ends_them_early(gone: list[_Listing], new: _Listing) -> bool:
    """Ahead of a demerger, several months of a share get one earlier expiry. The nearest of them carries on."""
    return not new.is_index and len(gone) > 1 and all(new.expiry < old.expiry for old in gone)
