"""Reads the options of some listings, with their fair prices, into the arrays that the kernels take."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, Integers, frozen
from analytics.positions.layout import NONE, Records
from analytics.positions.records import MarkSource, OptionArrays
from pipelines.common.settings import Model
from pipelines.market.marks import with_edge_vols
from pipelines.market.pricing import EXPIRY_TERMS
from pipelines.queries.reading import Connection
from pipelines.trading.positions.contracts.tables import ListingRows

# An array for each field of OptionArrays but `open` and `high`, for `listing_id` and `is_american`, and for whatever
# else was asked for. Each is indexed by option id.
OptionColumns = dict[str, Any]

_SOURCE = f"""(
    case when is_at_close then {MarkSource.CLOSE} when is_on_smile then {MarkSource.SMILE} else {MarkSource.NONE} end
)::tinyint"""


def read_options(
    connection: Connection,
    symbols: list[str] | None,
    rows: ListingRows,
    listings: Records,
    model: Model,
    *,
    where: str = "true",
    more_columns: Sequence[str] = (),
) -> OptionColumns:
    """The options of those rows, by listing and then by strike.

    `listings` is indexed by listing id, and each of those that `rows` has is told where its options are. `symbols`, if
    known, make the query quicker, and `where` is SQL that narrows the options further. If it lets through options of
    other listings, they get the listing id NONE.
    """
    # A column without NULLs reaches numpy sooner.
    query = f"""
        select
            hash(trade_date, symbol, listed_expiry) as key, strike, option_type = 'CE' as is_call,
            coalesce(delta, 'nan') as delta, coalesce(price, 'nan') as price, coalesce(vol, 'nan') as vol,
            {_SOURCE} as source, volume::double as volume, open_interest::double as open_interest,
            exercise_style = 'american' as is_american, {", ".join(more_columns)}
        from fairly_priced('options')
        where trade_date between $first and $last and ({where})"""
    parameters: dict[str, Any] = {
        "first": None if rows.empty else rows.trade_date.min().date(),
        "last": None if rows.empty else rows.trade_date.max().date(),
    }
    if symbols is not None:
        query += " and symbol in $symbols"
        parameters["symbols"] = symbols or [""]
    table = connection.sql(query, params=parameters).to_arrow_table()
    columns = _in_order({name: table[name].to_numpy() for name in table.column_names})

    keys, starts = _runs(columns.pop("key"))
    listing_ids = pd.Series(rows.index, rows.key).reindex(keys, fill_value=NONE).to_numpy()
    is_wanted = listing_ids != NONE
    listings["first_option"][listing_ids[is_wanted]] = starts[:-1][is_wanted]
    listings["stop_option"][listing_ids[is_wanted]] = starts[1:][is_wanted]
    columns["listing_id"] = np.repeat(listing_ids, np.diff(starts))
    columns["vol"] = _with_edge_vols(columns, rows, model)
    return columns


def as_option_arrays(columns: Mapping[str, Any] | pd.DataFrame) -> OptionArrays:
    return OptionArrays(
        strike=frozen(columns["strike"]),
        is_call=frozen(columns["is_call"], np.bool_),
        source=frozen(columns["source"], np.int8),
        price=frozen(columns["price"]),
        delta=frozen(columns["delta"]),
        vol=frozen(columns["vol"]),
        volume=frozen(columns["volume"]),
        open_interest=frozen(columns["open_interest"]),
        open=frozen(columns.get("open", ())),
        high=frozen(columns.get("high", ())),
    )


def _with_edge_vols(columns: OptionColumns, rows: ListingRows, model: Model) -> Floats:
    """Just beyond a smile's reach an option has a price and no vol. It gets the vol that the price implies."""
    vols: Floats = columns["vol"].copy()
    beyond = np.flatnonzero(np.isnan(vols) & ~np.isnan(columns["price"]))
    beyond = beyond[columns["listing_id"][beyond] != NONE]
    listed = rows[list(EXPIRY_TERMS)].loc[columns["listing_id"][beyond]]
    terms = {name: listed[name].to_numpy() for name in EXPIRY_TERMS}
    for name in ("strike", "is_call", "is_american"):
        terms[name] = columns[name][beyond]
    vols[beyond] = with_edge_vols(vols[beyond], columns["price"][beyond], terms, model)
    return vols


def _in_order(columns: OptionColumns) -> OptionColumns:
    """They are stored in order, but SQL does not promise it."""
    keys, starts = _runs(columns["key"])
    is_falling = np.diff(columns["strike"]) < 0
    is_falling[starts[1:-1] - 1] = False  # from one listing to the next
    if not is_falling.any() and len(np.unique(keys)) == len(keys):
        return columns
    order = np.lexsort((~columns["is_call"], columns["strike"], columns["key"]))
    return {name: values[order] for name, values in columns.items()}


def _runs(keys: Any) -> tuple[Any, Integers]:
    """Each run of equal keys: its key, and where it starts, with one more start at the end."""
    is_start = np.ones(len(keys), np.bool_)
    is_start[1:] = keys[1:] != keys[:-1]
    starts = np.flatnonzero(is_start)
    return keys[starts], np.append(starts, len(keys))
