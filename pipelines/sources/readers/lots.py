"""fo_mktlots.csv: a row per symbol, a column per expiry month."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import build_date, parse_date
from pipelines.sources.parsing.layout import Header, code, find_header, number, text
from pipelines.sources.parsing.rows import Source, read_rows

LAYOUT = {"underlying": text("Underlying", need="column"), "symbol": code("Symbol")}


def read_lots(source: Source) -> Reading | None:
    probe = find_header(source.sheet, LAYOUT)
    if probe is None:
        return None
    months = {str(month): place for place, cell in enumerate(probe.cells) if (month := _month(cell.strip()))}
    if not months:
        return None
    layout = {**LAYOUT, **{month: number(need="column") for month in months}}
    rows = read_rows(source, Header(layout, {**probe.positions, **months}, probe.cells, probe.line))
    rows.ignore(rows.frame.symbol == "SYMBOL")  # stocks have a second header
    rows.set_aside_incomplete()
    sizes = rows.frame[list(months)]
    rows.set_aside(((sizes % 1 > 0) | (sizes <= 0) | (sizes > 1e9)).any(axis=1), "a lot size is not a whole number")
    lots = rows.checked().melt("symbol", list(months), "expiry_month", "lot_size").dropna()
    lots = lots.assign(expiry_month=pd.to_datetime(lots.expiry_month))
    return Reading("lots", "market_lots", canonical("lots", lots), rows.bad)


def _month(cell: str) -> date | None:
    """AUG-26. Excel takes that for the 26th of August, and writes back 26-Aug or a whole date."""
    if found := re.fullmatch(r"([A-Za-z]{3})\W?(\d\d|\d{4})", cell):
        return build_date(found[2], found[1], "1")
    if found := re.fullmatch(r"(\d\d)\W([A-Za-z]{3})", cell):
        return build_date(found[1], found[2], "1")
    whole = parse_date(cell)
    return whole and (whole if whole.day == 1 else date(2000 + whole.day, whole.month, 1))
