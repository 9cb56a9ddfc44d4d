"""fo_mktlots.csv: a row per symbol, a column per expiry month."""

import re
from dataclasses import replace
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import build_date, parse_date
from pipelines.sources.parsing.layout import code, find_header, number, text
from pipelines.sources.parsing.rows import Source, read_rows

LAYOUT = {"underlying": text("Underlying", need="column"), "symbol": code("Symbol")}
_LARGEST_LOT = 1e9


def read_lots(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT)
    if header is None:
        return None
    month_positions = {}
    for position, heading in enumerate(header.cells):
        if month := _month(heading.strip()):
            month_positions[str(month)] = position
    if not month_positions:
        return None
    months = list(month_positions)
    layout = LAYOUT | dict.fromkeys(months, number(need="column"))
    header = replace(header, layout=layout, positions={**header.positions, **month_positions})

    rows = read_rows(source, header)
    rows.ignore(rows.frame.symbol == "SYMBOL")  # Stocks have a second header.
    rows.set_aside_incomplete()
    sizes = rows.frame[months]
    is_impossible = (sizes % 1 > 0) | (sizes <= 0) | (sizes > _LARGEST_LOT)
    rows.set_aside(is_impossible.any(axis=1), "a lot size is not a whole number")
    lots = rows.checked().melt(id_vars="symbol", value_vars=months, var_name="expiry_month", value_name="lot_size")
    lots = lots.dropna()
    lots = lots.assign(expiry_month=pd.to_datetime(lots.expiry_month))
    return Reading(kind="lots", format="market_lots", table=canonical("lots", lots), bad_rows=rows.bad)


def _month(heading: str) -> date | None:
    """Read a heading such as AUG-26. Excel takes that for 26 August, and writes back 26-Aug or a whole date."""
    if month_first := re.fullmatch(r"([A-Za-z]{3})\W?(\d\d|\d{4})", heading):
        return build_date(year=month_first[2], month=month_first[1], day="1")
    if year_first := re.fullmatch(r"(\d\d)\W([A-Za-z]{3})", heading):
        return build_date(year=year_first[1], month=year_first[2], day="1")
    whole_date = parse_date(heading)
    if whole_date is None or whole_date.day == 1:
        return whole_date
    return date(year=2000 + whole_date.day, month=whole_date.month, day=1)
