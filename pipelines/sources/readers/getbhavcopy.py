"""The daily files of Getbhavcopy and its imitators: symbol, date, open, high, low, close and volume, often unheaded."""

import re

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import parse_date
from pipelines.sources.parsing.layout import Header, find_header
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import label
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.readers.price_histories import LAYOUT, daily_bars, leave_out_contracts
from pipelines.sources.readers.trading_symbols import is_contract_name
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbols, is_index

_FIELDS = ("symbol", "trade_date", "open", "high", "low", "close", "volume")
_TITLES = ["Symbol", "Date", "Open", "High", "Low", "Close", "Volume"]
_MARKET = re.compile(r"(?<![A-Z])(NSE|BSE)[-_ ](EQ|SME|IND|INDEX|FO)(?![A-Z])")
_OWN_NAME = re.compile(rf"\d{{4}}-\d\d-\d\d-{_MARKET.pattern}")
_PRICE = re.compile(r"\W*(Rs\.? ?)?\d[\d,.' \xa0\u202f]*(e0)?\W*|\s*-\s*")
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
    market, titled = _MARKET.search(source.name.upper()), find_header(source.sheet, LAYOUT)
    # With a header and another name, it is a price history like any other, whose prices may have been adjusted.
    if titled and not (_OWN_NAME.search(source.name.upper()) and "symbol" in titled.positions):
        return None
    header = titled or _without_header(source)
    if header is None:
        return None
    exchange, segment = market.groups() if market else ("", "")
    if exchange == "BSE":
        raise Skipped("its name says that it holds BSE's prices, which must not pass for NSE's")
    rows = read_rows(source, header)
    names = rows.frame.symbol.unique()
    if segment == "FO" or (len(names) and all(map(is_contract_name, names))):
        if titled and not any(name.endswith("-I") for name in names):
            return None
        raise Skipped(
            "it lists futures or options as Getbhavcopy does, where a name such as NIFTY-I gives no expiry; "
            "import NSE's F&O bhavcopy for those days"
        )
    if not exchange and not (len(names) > 1 and "NSENIFTY" in names):
        raise Rejected(
            "it has no header, and its name does not say whether its prices are NSE's or BSE's. If they are NSE's, "
            f"put NSE-EQ in its name as Getbhavcopy does, or add the header {','.join(_TITLES)}."
        )
    note = leave_out_contracts(rows)
    symbols = as_symbols(rows.frame.symbol).replace(_INDICES)
    is_of_index = _are_indices(symbols) | rows.frame.symbol.str.contains(" ") | segment.startswith("IND")
    indices = set(symbols[is_of_index])
    rows.frame["symbol"] = symbols
    rows.set_aside_incomplete()
    set_aside_stray_days(rows)
    bars = daily_bars(rows, source, is_index=False)
    table = canonical("prices", bars.assign(is_index=bars.symbol.isin(indices)))
    return Reading("prices", "getbhavcopy", table, rows.bad, note, uses_name=True)


def _without_header(source: Source) -> Header | None:
    if any({"high", "low"} <= set(map(label, cells)) for _, cells in source.sheet.head):
        return None  # It has a header, though another reader's.
    rows = [(line, cells) for line, cells in source.sheet.head if len(cells) >= len(_FIELDS) and cells[1].strip()]
    if sum(_is_a_bar(cells) for _, cells in rows) <= len(rows) / 2:
        return None
    # Open interest or delivery figures may follow, on some rows only.
    width = max(len(_FIELDS) + 1, *(len(cells) for _, cells in rows))
    positions = {field: place for place, field in enumerate(_FIELDS)}
    # A first row that is damaged must be set aside, and not passed over as a title.
    first = min([rows[0][0], *(line for line, cells in source.sheet.head if len(cells) > 1 and _is_a_date(cells[1]))])
    return Header(LAYOUT, positions, _TITLES + [""] * (width - len(_TITLES)), first - 1)


def _is_a_date(cell: str) -> bool:
    return bool(parse_date(cell.strip()) or parse_date(cell.strip(), day_first=False))


def _is_a_bar(cells: list[str]) -> bool:
    return _is_a_date(cells[1]) and not _is_a_date(cells[0]) and all(map(_PRICE.fullmatch, cells[2:6]))


def _are_indices(symbols: "pd.Series[str]") -> "pd.Series[bool]":
    return symbols.map(lambda symbol: is_index(symbol) or bool(_OTHER_INDEX.fullmatch(symbol))).astype(bool)
