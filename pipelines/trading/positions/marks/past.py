"""Options marked day after day, through splits and relabelled expiries, by the rule that a backtest uses."""

from datetime import date, timedelta
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, frozen
from analytics.positions.contract import bring_forward, find_options
from analytics.positions.layout import NONE
from analytics.positions.mark import mark_options
from pipelines.common.settings import Model
from pipelines.queries.reading import Connection, declared
from pipelines.trading.positions.contracts.arrays import as_legs, listing_records, underlying_records
from pipelines.trading.positions.contracts.listings import load_listings
from pipelines.trading.positions.contracts.tables import Listings
from pipelines.trading.positions.marks.options import as_option_arrays, read_options

OLDEST_VOL = timedelta(100)  # the life of a share's contract


class NamedOptionRow:
    """An option as it was named on one day. Its index is the caller's id for it."""

    series_id: int
    underlying_id: int  # of that day
    type: str  # CE or PE
    strike: float


class PastMarkRow:
    """An option on a day when it was listed, in the terms of that day."""

    contract_id: int  # its index among the named options
    listing_id: int
    underlying_id: int
    factor: float  # A quantity of that day is so many times as large in the terms in which the option was named.
    price: float
    source: int  # MarkSource
    is_expired: bool  # The price is its value at expiry.
    vol: float  # the last that was known
    volume: float
    open_interest: float


NamedOptions = Annotated[pd.DataFrame, NamedOptionRow]
PastMarks = Annotated[pd.DataFrame, PastMarkRow]


class Restatement(NamedTuple):
    """From one day's terms to another's. A strike, or a future's or a share's price, becomes scale × it + shift."""

    scale: Floats
    shift: Floats
    factor: Floats  # for quantities


def restatement(listings: Listings, types: Any, from_ids: Any, to_ids: Any) -> Restatement:
    """For each type of contract, between two underlyings of one company. Either may be the earlier."""
    underlyings = underlying_records(listings)
    earlier_ids = frozen(np.minimum(from_ids, to_ids), np.int64)
    later_ids = frozen(np.maximum(from_ids, to_ids), np.int64)

    # Every adjustment is a straight line, so what becomes of the levels 0 and 1 gives all the others.
    zero = as_legs(types, strike=0.0, price=0.0, quantity=1.0)
    one = as_legs(types, strike=1.0, price=1.0, quantity=1.0)
    bring_forward(zero, earlier_ids, later_ids, underlyings)
    bring_forward(one, earlier_ids, later_ids, underlyings)
    is_option = np.isin(np.asarray(types), ("CE", "PE"))
    shift = np.where(is_option, zero["strike"], zero["price"])
    scale = np.where(is_option, one["strike"], one["price"]) - shift

    is_backwards = np.asarray(from_ids) > np.asarray(to_ids)
    return Restatement(
        scale=np.where(is_backwards, 1 / scale, scale),
        shift=np.where(is_backwards, -shift / scale, shift),
        factor=np.where(is_backwards, 1 / one["quantity"], one["quantity"]),
    )


def past_marks(connection: Connection, listings: Listings, named: NamedOptions, model: Model) -> PastMarks:
    """Each option on every day of the listings on which it was listed, by option and then by day."""
    days = pd.merge(
        named.rename(columns={"underlying_id": "named_on"}).reset_index(names="contract_id"),
        listings.rows[["series_id", "underlying_id"]].reset_index(names="listing_id"),
        on="series_id",
    ).sort_values(["contract_id", "listing_id"], ignore_index=True)
    terms = restatement(listings, days.type, days.underlying_id, days.named_on)
    days["strike"] = (days.strike - terms.shift) / terms.scale
    days["is_adjusted"] = (terms.scale != 1) | (terms.shift != 0)
    days["factor"] = terms.factor

    records = listing_records(listings.rows)
    rows = listings.rows.loc[days.listing_id.unique()]
    columns = read_options(connection, listings.symbols, rows, records, model, where=_only_those(days, listings))
    options = as_option_arrays(columns)
    legs = as_legs(
        days.type,
        owner_id=days.contract_id,
        listing_id=days.listing_id,
        strike=days.strike,
        is_adjusted=days.is_adjusted,
    )
    find_options(legs, records, options)

    is_wanted = _is_the_same_contract(days.assign(is_listed=legs["option_id"] != NONE))
    legs = legs[is_wanted]
    mark_options(legs, records, options)
    marks = days[is_wanted].assign(
        price=legs["price"],
        source=legs["source"],
        is_expired=records["calendar_days"][legs["listing_id"]] == 0,
        vol=legs["vol"],
        volume=options.volume[legs["option_id"]],
        open_interest=options.open_interest[legs["option_id"]],
    )
    return declared(PastMarkRow, marks)


def last_vols(connection: Connection, options: pd.DataFrame, day: date, model: Model) -> "pd.Series[float]":
    """The last known vol of options that are listed on a day, or NaN if one has had no fair price lately.

    Each row of `options` has its listing's `company` and `key`, and its own `type` and `strike`.
    """
    listings = load_listings(connection, sorted(options.company.unique()), day - OLDEST_VOL, day)
    listed = listings.rows.set_index("key")[["series_id", "underlying_id"]]
    marks = past_marks(connection, listings, declared(NamedOptionRow, options.join(listed, on="key")), model)
    return marks.groupby("contract_id").vol.last().reindex(options.index)


def _only_those(days: pd.DataFrame, listings: Listings) -> str:
    """SQL that leaves out most other options. A strike that we have adjusted is not exact, so it needs them all."""
    strikes = ", ".join(f"{strike}::double" for strike in days.strike[~days.is_adjusted].unique())
    keys = ", ".join(map(str, listings.rows.key.loc[days.listing_id[days.is_adjusted].unique()]))
    return f"strike in ({strikes or 'null'}) or key in ({keys or 'null'})"


def _is_the_same_contract(days: pd.DataFrame) -> Any:
    """A strike that was first listed after an adjustment has no past before it, though an older one may lie as near."""
    has_begun = (~days.is_adjusted).groupby(days.contract_id).cummax()
    first_in_its_terms = days[~days.is_adjusted].groupby("contract_id").is_listed.first()
    has_a_past = days.contract_id.map(first_in_its_terms).ne(False)
    return (days.is_listed & (has_begun | has_a_past)).to_numpy()
