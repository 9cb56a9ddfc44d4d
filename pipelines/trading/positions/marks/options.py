"""Options with their fair prices, as the arrays that the kernels take."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from analytics.numerics.arrays import Floats, frozen
from analytics.positions.records import CLOSE, NO_SOURCE, SMILE, Options, Records
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Model
from pipelines.market.marks import terms_of, with_edge_vols
from pipelines.market.pricing import EXPIRY_TERMS
from pipelines.queries.reading import Connection, frame

Columns = dict[str, Any]

OLDEST_VOL = timedelta(100)  # the life of a share's contract
_SOURCE_CODE = f"(case when is_at_close then {CLOSE} when is_on_smile then {SMILE} else {NO_SOURCE} end)::tinyint"
_TYPES = {"is_call": np.bool_, "source": np.int8}


def read_options(
    connection: Connection,
    symbols: list[str] | None,
    rows: pd.DataFrame,
    series: Records,
    model: Model,
    where: str = "true",
    more: str = "",
) -> Columns:
    """The options of those `rows` of listings, by series and then by strike. It tells `series` where its own are.

    `symbols` are those of the listings, and `where` narrows the options further. `more` names further columns.
    """
    query = f"""
        select hash(trade_date, symbol, listed_expiry) as key, strike, option_type = 'CE' as is_call, delta, price, vol,
            {_SOURCE_CODE} as source, volume, open_interest, exercise_style = 'american' as is_american, {more}
        from fairly_priced('options')
        where trade_date between $first and $last and ({where})
            {"" if symbols is None else "and symbol in $symbols"}"""
    named = {} if symbols is None else {"symbols": symbols or [""]}
    first, last = (None if rows.empty else each.date() for each in (rows.trade_date.min(), rows.trade_date.max()))
    table = connection.sql(query, params={"first": first, "last": last} | named).to_arrow_table()
    columns = _in_order({name: table[name].to_numpy() for name in table.column_names})
    keys, starts = _runs(columns["key"])
    places = pd.Index(keys).get_indexer(pd.Index(rows.key.to_numpy()))
    # A series with no options has place −1, and so runs from 0 to 0.
    series["first"], series["stop"] = starts[places] * (places >= 0), starts[places + 1]
    columns["row"] = np.repeat(pd.Index(rows.key.to_numpy()).get_indexer(pd.Index(keys)), np.diff(starts))
    return columns | {"vol": _with_edge_vols(columns, rows, model)}


def as_options(columns: Mapping[str, Any] | pd.DataFrame) -> Options:
    return Options(*(frozen(columns.get(name, ()), _TYPES.get(name, np.float64)) for name in Options._fields))


def last_vols(connection: Connection, options: pd.DataFrame, day: date, model: Model) -> Floats:
    """For each `company`, `listed_expiry`, `strike` and `option_type`; NaN if it has had no fair price lately."""
    vols = np.full(len(options), np.nan)
    if len(options):
        asked = options[["company", "listed_expiry", "strike", "option_type"]].assign(row=np.arange(len(options)))
        found = frame(connection, sql_text("trading/last_vol"), asked=asked, first=day - OLDEST_VOL, day=day)
        vols[found.row] = with_edge_vols(found.vol, found.price, terms_of(found), model)
    return vols


def _with_edge_vols(columns: Columns, rows: pd.DataFrame, model: Model) -> Floats:
    vol: Floats = columns["vol"].copy()
    beyond = np.flatnonzero(np.isnan(vol) & ~np.isnan(columns["price"]) & (columns["row"] >= 0))
    terms = {name: columns[name][beyond] for name in ("strike", "is_call", "is_american")}
    terms |= {name: rows[name].to_numpy()[columns["row"][beyond]] for name in EXPIRY_TERMS}
    vol[beyond] = with_edge_vols(vol[beyond], columns["price"][beyond], terms, model)
    return vol


def _in_order(columns: Columns) -> Columns:
    """They are stored in order, but SQL does not promise it."""
    keys, starts = _runs(columns["key"])
    is_falling = np.diff(columns["strike"]) < 0
    is_falling[starts[1:-1] - 1] = False
    if not is_falling.any() and len(np.unique(keys)) == len(keys):
        return columns
    order = np.lexsort((~columns["is_call"], columns["strike"], columns["key"]))
    return {name: values[order] for name, values in columns.items()}


def _runs(keys: Any) -> tuple[Any, Any]:
    """Each run of equal keys: its key, and where it starts, with one more start at the end."""
    starts = np.flatnonzero(np.append(len(keys) > 0, keys[1:] != keys[:-1]))
    return keys[starts], np.append(starts, len(keys))
