"""Price histories: Yahoo, niftyindices, investing.com, NSE's history pages, and plain open-high-low-close."""

import re

import pandas as pd

from pipelines.sources.canonical import Reading, canonical
from pipelines.sources.parsing.layout import Header, code, day, find_header, locate, number, text
from pipelines.sources.parsing.rows import Rows, Source, read_rows
from pipelines.sources.problems import Rejected, Skipped
from pipelines.sources.readers.sanity import keep_shares, settle_bars
from pipelines.sources.symbols import as_symbol, as_symbols, index_symbols, symbol_from_file_name

LAYOUT = {
    "trade_date": day("Date", "Trade Date", "Timestamp", "Datetime", "Historical Date", "Time"),
    "symbol": code("Symbol", "Ticker", "Index Name", need="optional"),
    "series": code("Series", need="optional"),
    "open": number("Open", "Open Price", need="optional"),
    "high": number("High", "High Price", need="optional"),
    "low": number("Low", "Low Price", need="optional"),
    "close": number("Close", "Close Price", "Closing Price", need="column"),
    "previous_close": number("Prev Close", "Previous Close", need="optional"),
    "volume": number("Volume", "Vol.", "Total Traded Quantity", "Shares Traded", need="optional"),
}
INVESTING = {**LAYOUT, "close": number("Price", need="column"), "change": text("Change %", need="column")}

_DERIVATIVE_COLUMN = re.compile(r"expir|xpry|strike|optiontyp|settle|openint")
_LONGEST_DAILY_STEP = pd.Timedelta(days=5)


def read_history(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT) or find_header(source.sheet, INVESTING)
    if header is None or (source.hints.kind == "rates" and not is_surely_prices(source, header)):
        return None
    if any(_DERIVATIVE_COLUMN.search(label) for label in header.labels):
        raise Skipped("it is the history of a contract, not of an underlying; import bhavcopies for contracts")
    rows = read_rows(source, header, native_date_mark="-" if header.layout is INVESTING else None)
    note, is_named = "", "symbol" in header.positions
    if not is_named:
        symbol = as_symbol(source.hints.symbol) if source.hints.symbol else symbol_from_file_name(source.name)
        if not re.fullmatch(r"[A-Z0-9][A-Z0-9&_-]{0,39}", symbol):
            raise Rejected("neither its content nor its name gives a symbol. Import it with --symbol SYMBOL.")
        rows.frame["symbol"] = symbol
        origin = "as given" if source.hints.symbol else "from the file's name (--symbol overrides it)"
        note = f"symbol {symbol}, {origin}"
    format = _format(source, rows)
    bars = _daily_bars(rows, is_index=format == "niftyindices")
    return Reading("prices", format, canonical("prices", bars), rows.bad, note, uses_name=not is_named)


def is_surely_prices(source: Source, header: Header) -> bool:
    """`--as rates` settles a doubt. Given for a whole folder, it must not turn India VIX into an interest rate."""
    return bool({"volume", "symbol"} & header.positions.keys()) or symbol_from_file_name(source.name) in index_symbols()


def read_yahoo_download(source: Source) -> Reading | None:
    """What yfinance writes: a row of fields and a row of tickers, in either order, then a row that says Date."""
    sheet = source.sheet
    place_of = {labels[0]: place for place, labels in enumerate(sheet.labels)}
    if not {"price", "ticker"} <= place_of.keys():
        return None
    (_, cells), (_, tickers) = sheet.head[place_of["price"]], sheet.head[place_of["ticker"]]
    last_line = max(sheet.head[place_of[name]][0] for name in ("price", "ticker", "date") if name in place_of)
    frames, bad = [], []
    for ticker in dict.fromkeys(filter(str.strip, tickers[1:])):
        own = [
            name if owner == ticker else ""
            for name, owner in zip(sheet.labels[place_of["price"]], tickers, strict=False)
        ]
        positions = {**locate(own, LAYOUT), "trade_date": 0}
        if "close" in positions:
            rows = read_rows(source, Header(LAYOUT, positions, cells, last_line))
            rows.frame["symbol"] = ticker
            frames.append(_daily_bars(rows, is_index=ticker.startswith("^")))
            bad += rows.bad
    return Reading("prices", "yahoo", canonical("prices", pd.concat(frames)), bad) if frames else None


def _format(source: Source, rows: Rows) -> str:
    labels = rows.header.labels
    has_yahoo_ticker = re.search(r"(?i)\.NS\b|^\^", source.name) or rows.frame.symbol.str.endswith(".NS").any()
    if rows.header.layout is INVESTING:
        return "investing_prices"
    if labels & {"adjclose", "stocksplits"} or has_yahoo_ticker:
        return "yahoo"
    if "indexname" in labels:
        return "niftyindices"
    return "nse_history" if {"series", "previous_close"} <= rows.header.positions.keys() else "plain_prices"


def _daily_bars(rows: Rows, is_index: bool) -> pd.DataFrame:
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    rows.set_aside(rows.frame.symbol == "", "no symbol")
    keep_shares(rows)
    if rows.frame.drop_duplicates().duplicated(["trade_date", "symbol"]).mean() > 0.4:
        raise Rejected(
            "it has several different rows a day. Import daily bars, with a Symbol column if it mixes symbols."
        )
    settle_bars(rows)
    bars = rows.checked().sort_values(["symbol", "trade_date"])
    steps = bars.groupby("symbol").trade_date.diff().dropna()
    if len(steps) >= 3 and steps.median() > _LONGEST_DAILY_STEP:
        raise Rejected("its bars are weekly or monthly, and would pass for wild days. Download daily bars.")
    return bars.assign(is_index=is_index | bars.symbol.isin(index_symbols()))
