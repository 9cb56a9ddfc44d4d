"""NSE's daily file of index closes, which also carries India VIX and the Nifty 1D Rate Index."""

import numpy as np

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import code, day, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.date_checks import set_aside_stray_days, unswap_only_day
from pipelines.sources.readers.price_checks import settle_bars
from pipelines.sources.symbols import as_symbols

LAYOUT = {
    "symbol": code("Index Name"),
    "trade_date": day("Index Date"),
    "open": number("Open Index Value", need="column"),
    "high": number("High Index Value", need="column"),
    "low": number("Low Index Value", need="column"),
    "close": number("Closing Index Value", need="column"),
    "change": number("Points Change", need="optional"),
    "volume": number("Volume", need="optional"),
}


def read_indices(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT)
    if header is None:
        return None
    rows = read_rows(source, header, native_date_mark="-")
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    previous_close = np.round(rows.frame.close - rows.frame.change, 4)
    rows.frame["previous_close"] = np.where(previous_close > 0, previous_close, np.nan)
    note = unswap_only_day(rows, source)
    settle_bars(rows, source)
    set_aside_stray_days(rows)
    bars = canonical("index", rows.checked().assign(is_index=True))
    return Reading(kind="index", format="index_close", table=bars, bad_rows=rows.bad, note=note, uses_name=bool(note))
