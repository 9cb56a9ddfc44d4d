"""The daily files of Getbhavcopy and its imitators: symbol, date, open, high, low, close and volume, often unheaded."""

import re
from datetime import date

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cell_values import Cell, is_blank
from pipelines.sources.parsing.dates import is_date
from pipelines.sources.parsing.layout import Header, find_header
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.parsing.sheets import Row, Sheet
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.readers.price_histories import LAYOUT, daily_bars, leave_out_contracts
from pipelines.sources.readers.trading_symbols import is_contract_name
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbols, is_index

_FIELDS = ("symbol", "trade_date", "open", "high", "low", "close", "volume")
_TITLES = ["Symbol", "Date", "Open", "High", "Low", "Close", "Volume"]
_MARKET = re.compile(r"(?<![A-Z])(NSE|BSE)[-_ ](EQ|SME|IND|INDEX|FO)(?![A-Z])")
_GETBHAVCOPY_NAME = re.compile(rf"\d{{4}}-\d\d-\d\d-{_MARKET.pattern}")
_PRICE = re.compile(r"\W*(Rs\.? ?)?\d[\d,.' \xa0\u202f]*\W*|\s*-\s*")
# Its names for indices, and their symbols as NSE's file of index closes gives them.
_INDICES = {
    "NIFTYJUNIOR": "NIFTYNXT50",
    "MIDCAP50": "NIFTYMID50",
    "NSEIT": "NIFTYIT",
    "VIX": "INDIAVIX",
    "NSE100": "NIFTY100",
    "NSE500": "NIFTY500",
    "NSEMIDCAP": "NIFTYMIDCAP100",
    "NSEMIDCAP150": "NIFTYMIDCAP150",
    "NSESMLCAP100": "NIFTYSMALLCAP100",
    "NSEDEFTY": "NIFTY50USD",
    "NIFTYFMGC": "NIFTYFMCG",
    "NIFTYPVTBANK": "NIFTYPRIVATEBANK",
    "NIFTYCONSUMPTION": "NIFTYINDIACONSUMPTION",
    "NIFTYSERVSECTOR": "NIFTYSERVICESSECTOR",
}
# Funds such as NIFTYBEES begin with NIFTY too, but NSE gives no security a symbol of more than ten characters.
_OTHER_INDEX = re.compile(r"NIFTY([125]00|AUTO|FMCG|MEDIA|METAL|MNC|TATA|LIQ15|.{6,})")


def read_getbhavcopy(source: Source) -> Reading | None:
    file_name = source.name.upper()
    written_header = find_header(source.sheet, LAYOUT)
    # With a header and another name, it is a price history like any other, whose prices may have been adjusted.
    if written_header and not (_GETBHAVCOPY_NAME.search(file_name) and written_header.has("symbol")):
        return None
    header = written_header or _implied_header(source.sheet)
    if header is None:
        return None
    market = _MARKET.search(file_name)
    exchange, segment = market.groups() if market else ("", "")
    if exchange == "BSE":
        raise Skipped("its name says that it holds BSE's prices, which must not pass for NSE's")
    rows = read_rows(source, header)
    names = rows.frame.symbol.unique()
    has_only_contracts = len(names) > 0 and all(map(is_contract_name, names))
    if segment == "FO" or has_only_contracts:
        if written_header and not any(name.endswith("-I") for name in names):
            return None
        raise Skipped(
            "it lists futures or options as Getbhavcopy does, where a name such as NIFTY-I gives no expiry; "
            "import NSE's F&O bhavcopy for those days"
        )
    lists_nifty_among_others = len(names) > 1 and "NSENIFTY" in names
    if not exchange and not lists_nifty_among_others:
        raise Rejected(
            "it has no header, and its name does not say whether its prices are NSE's or BSE's. If they are NSE's, "
            f"put NSE-EQ in its name as Getbhavcopy does, or add the header {','.join(_TITLES)}."
        )
    note = leave_out_contracts(rows)
    bars = _bars(rows, source, has_only_indices=segment.startswith("IND"))
    table = canonical("prices", bars)
    return Reading(kind="prices", format="getbhavcopy", table=table, bad_rows=rows.bad, note=note, uses_name=True)


def _bars(rows: SheetRows, source: Source, *, has_only_indices: bool) -> pd.DataFrame:
    symbols = as_symbols(rows.frame.symbol).replace(_INDICES)
    if has_only_indices:
        indices = set(symbols)
    else:
        has_space = rows.frame.symbol.str.contains(" ")  # No share's symbol has one.
        indices = set(symbols[has_space]) | set(filter(_is_any_index, symbols.unique()))
    rows.frame["symbol"] = symbols
    rows.set_aside_incomplete()
    set_aside_stray_days(rows)
    bars = daily_bars(rows, source, is_index=False)
    return bars.assign(is_index=bars.symbol.isin(indices))


def _is_any_index(symbol: str) -> bool:
    return is_index(symbol) or bool(_OTHER_INDEX.fullmatch(symbol))


def _implied_header(sheet: Sheet) -> Header | None:
    """Supply the header of a file that has none, if most of its first rows are bars."""
    if any("high" in labels and "low" in labels for labels in sheet.labels):
        return None  # It has a header, though another reader's.
    full_rows = [row for row in sheet.head if len(row.cells) >= len(_FIELDS) and not is_blank(row.cells[1])]
    bar_count = sum(map(_is_a_bar, full_rows))
    if bar_count <= len(full_rows) / 2:
        return None
    # Open interest or delivery figures may follow, on some rows only.
    longest_row = max(len(row.cells) for row in full_rows)
    extra_columns = max(1, longest_row - len(_FIELDS))
    # A first row that is damaged must be set aside, and not passed over as a title.
    first_dated_line = min(row.line for row in sheet.head if is_date(row.cell_at(1)))
    first_line = min(full_rows[0].line, first_dated_line)
    return Header(
        layout=LAYOUT,
        positions={field: position for position, field in enumerate(_FIELDS)},
        cells=_TITLES + [""] * extra_columns,
        line=first_line - 1,
    )


def _is_a_bar(row: Row) -> bool:
    symbol = row.cell_at(0)
    day = row.cell_at(1)
    prices = row.cells[2:6]
    return is_date(day) and not is_date(symbol) and all(map(_is_a_price, prices))


def _is_a_price(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_PRICE.fullmatch(cell))
    return not isinstance(cell, date)
