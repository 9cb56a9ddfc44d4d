"""Price histories: Yahoo, niftyindices, investing.com, TradingView, NSE's pages, and plain open-high-low-close."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import parse_date
from pipelines.sources.parsing.layout import Header, Layout, code, day, find_header, locate, number, text
from pipelines.sources.parsing.rows import Rows, Source, read_rows
from pipelines.sources.parsing.sheets import label
from pipelines.sources.readers.date_checks import refuse_weekend_days
from pipelines.sources.readers.price_checks import keep_shares, settle_bars
from pipelines.sources.readers.symbol_from_name import symbol_from_outside
from pipelines.sources.readers.trading_symbols import is_contract_name
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbols, index_symbols, symbol_from_file_name

LAYOUT = {
    "trade_date": day("Date", "Trade Date", "Timestamp", "Datetime", "Historical Date", "Time"),
    "symbol": code("Symbol", "Ticker", "Index Name", need="optional"),
    "series": code("Series", need="optional"),
    "open": number("Open", "Open Price", "OPEN_INDEX_VAL", "O", need="optional"),
    "high": number("High", "High Price", "HIGH_INDEX_VAL", "H", need="optional"),
    "low": number("Low", "Low Price", "LOW_INDEX_VAL", "L", need="optional"),
    "close": number("Close", "Close Price", "Closing Price", "CLOSE_INDEX_VAL", "C", need="column"),
    "previous_close": number("Prev Close", "Previous Close", need="optional"),
    "volume": number("Volume", "Vol.", "Total Traded Quantity", "Shares Traded", "TRADED_QTY", "V", need="optional"),
}
INVESTING = {**LAYOUT, "close": number("Price", need="column"), "change": text("Change %", need="column")}

DERIVATIVE_COLUMN = re.compile(r"expir|xpry|strike|optiontyp|settle|openint")
_LONGEST_DAILY_STEP = pd.Timedelta(days=5)
_WEEK = 7
_UNNAMED = ("", "unnamed0", "index")  # what pandas calls an index with no name
_SPIKE = 3  # No market triples, or loses two thirds, in a day and goes back the next.


def read_history(source: Source) -> Reading | None:
    header = (
        find_header(source.sheet, LAYOUT) or find_header(source.sheet, INVESTING) or with_unnamed_date(source, LAYOUT)
    )
    if header is None or (source.hints.kind == "rates" and not is_surely_prices(source, header)):
        return None
    if header.title("close").upper() == "C" and not {"open", "high", "low"} <= header.positions.keys():
        return None
    if any(DERIVATIVE_COLUMN.search(label) for label in header.labels):
        raise Skipped("it is the history of a contract, but lacks its expiry, its volume or the like")
    rows = read_rows(source, header, native_date_mark="-" if header.layout is INVESTING else None)
    is_named = "symbol" in header.positions
    if is_named:
        note = leave_out_contracts(rows)
    else:
        rows.frame["symbol"], note = symbol_from_outside(source)
    format = _format(source, rows)
    bars = canonical("prices", daily_bars(rows, source, is_index=format == "niftyindices"))
    is_guessed = not (is_named or source.hints.symbol)
    return Reading("prices", format, bars, rows.bad, note, uses_name=not is_named, is_symbol_guessed=is_guessed)


def with_unnamed_date(source: Source, layout: Layout) -> Header | None:
    """A header with no name over a column of dates."""
    undated = {field: column for field, column in layout.items() if field != "trade_date"}
    header = find_header(source.sheet, undated)
    if header is None:
        return None
    below = [cells for line, cells in source.sheet.head if line > header.line]
    for place, title in enumerate(header.cells):
        if label(title) in _UNNAMED and _are_dates(["".join(row[place : place + 1]).strip() for row in below]):
            return replace(header, layout=layout, positions={**header.positions, "trade_date": place})
    return None


def _are_dates(cells: list[str]) -> bool:
    # A row number could pass for one of Excel's day numbers, but it rises by one across weekends too.
    is_counter = len(cells) > _WEEK and all(map(str.isdigit, cells)) and int(cells[_WEEK]) - int(cells[0]) == _WEEK
    dated = sum(bool(parse_date(cell) or parse_date(cell, day_first=False)) for cell in cells)
    return dated > len(cells) / 2 and not is_counter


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
            frames.append(daily_bars(rows, source, is_index=ticker.startswith("^")))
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


def leave_out_contracts(rows: Rows) -> str:
    """Of a file that mixes futures or options with shares. Returns a note."""
    names = rows.frame.symbol.unique()
    contracts = [name for name in names if is_contract_name(name)]
    if len(contracts) in (0, len(names)):
        return ""
    rows.ignore(rows.frame.symbol.isin(contracts))
    return f"left out {len(contracts):,} future(s) or option(s), such as {contracts[0]}; give them a file of their own"


def _refuse_contracts(rows: Rows, source: Source) -> None:
    """Whatever --symbol says, an option's premiums must not become its underlying's prices."""
    names = list(rows.frame.symbol.unique())
    if name := next(filter(is_contract_name, [*names, source.name] if len(names) == 1 else names), None):
        raise Rejected(
            f"{name} is the name of a future or an option, not of a share or an index. Import a contract's history "
            "as date,open,high,low,close,volume under its trading symbol. If these are no contract's prices, rename it."
        )


def daily_bars(rows: Rows, source: Source, is_index: bool) -> pd.DataFrame:
    _refuse_contracts(rows, source)
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    rows.set_aside(rows.frame.symbol == "", "no symbol")
    keep_shares(rows)
    if rows.frame.drop_duplicates().duplicated(["trade_date", "symbol"]).mean() > 0.4:
        raise Rejected(
            "it has several different rows a day. Import daily bars, with a Symbol column if it mixes symbols."
        )
    settle_bars(rows, source)
    rows.frame = rows.frame.sort_values(["symbol", "trade_date"])
    _set_aside_spikes(rows)
    bars = rows.checked()
    steps = bars.groupby("symbol").trade_date.diff().dropna()
    if len(steps) >= 3 and steps.median() > _LONGEST_DAILY_STEP:
        raise Rejected("its bars are weekly or monthly, and would pass for wild days. Download daily bars.")
    refuse_weekend_days(rows)
    return bars.assign(is_index=is_index | bars.symbol.isin(index_symbols()))


def _set_aside_spikes(rows: Rows) -> None:
    """A slipped decimal point in a whole bar, or in a lone close, shows only against the bars on either side."""
    closes = rows.frame.groupby("symbol").close
    before, after = (rows.frame.close / closes.shift(step) for step in (1, -1))
    is_spike = (np.minimum(before, after) > _SPIKE) | (np.maximum(before, after) < 1 / _SPIKE)
    rows.set_aside(is_spike, "its close is too far from those before and after it to be true")
