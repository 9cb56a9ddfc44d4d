"""Price histories: Yahoo, niftyindices, investing.com, TradingView, NSE's pages, and plain open-high-low-close."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.display.figures import counted
from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cell_values import Cell, as_text, label
from pipelines.sources.parsing.dates import is_date
from pipelines.sources.parsing.layout import Header, Layout, code, day, find_header, number, text
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.readers.date_checks import LONGEST_DAILY_STEP, refuse_weekend_days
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

_DERIVATIVE_COLUMN = re.compile(r"expir|xpry|strike|optiontyp|settle|openint")
_MOST_REPEATED_DAYS = 0.4  # as a share of the rows
_WEEK = 7
_UNNAMED = ("", "unnamed0", "index")  # what pandas calls an index with no name
_SPIKE = 3  # No market triples, or loses two thirds, in a day and goes back the next.


def read_history(source: Source) -> Reading | None:
    header = (
        find_header(source.sheet, LAYOUT) or find_header(source.sheet, INVESTING) or with_unnamed_date(source, LAYOUT)
    )
    if header is None:
        return None
    if source.hints.kind == "rates" and not is_surely_prices(source, header):
        return None
    if header.title("close").upper() == "C" and not header.has("open", "high", "low"):
        return None
    if has_derivative_column(header.labels):
        raise incomplete_contract_history()
    rows = read_rows(source, header, native_date_mark="-" if header.layout is INVESTING else None)
    if header.has("symbol"):
        note = leave_out_contracts(rows)
    else:
        symbol, note = symbol_from_outside(source)
        rows.frame["symbol"] = symbol
    format = _format(source, rows)
    bars = daily_bars(rows, source, is_index=format == "niftyindices")
    return Reading(
        kind="prices",
        format=format,
        table=canonical("prices", bars),
        bad_rows=rows.bad,
        note=note,
        uses_name=not header.has("symbol"),
        is_symbol_guessed=not header.has("symbol") and not source.hints.symbol,
    )


def has_derivative_column(labels: Iterable[str]) -> bool:
    return any(map(_DERIVATIVE_COLUMN.search, labels))


def incomplete_contract_history() -> Skipped:
    return Skipped("it is the history of a contract, but lacks its expiry, its volume or the like")


def with_unnamed_date(source: Source, layout: Layout) -> Header | None:
    """Find a header that has no name over its column of dates."""
    undated = {field: column for field, column in layout.items() if field != "trade_date"}
    header = find_header(source.sheet, undated)
    if header is None:
        return None
    first_rows = source.sheet.head_below(header.line)
    for position, heading in enumerate(header.cells):
        if label(heading) in _UNNAMED and _are_dates([row.cell_at(position) for row in first_rows]):
            return replace(header, layout=layout, positions={**header.positions, "trade_date": position})
    return None


def _are_dates(cells: list[Cell]) -> bool:
    date_count = sum(map(is_date, cells))
    return date_count > len(cells) / 2 and not _are_row_numbers(cells)


def _are_row_numbers(cells: list[Cell]) -> bool:
    """A row number could pass for one of Excel's day numbers, but it rises by one across weekends too."""
    texts = [as_text(cell) for cell in cells]
    if len(texts) <= _WEEK or not all(text.isdigit() for text in texts):
        return False
    return int(texts[_WEEK]) - int(texts[0]) == _WEEK


def is_surely_prices(source: Source, header: Header) -> bool:
    """`--as rates` settles a doubt. Given for a whole folder, it must not turn India VIX into an interest rate."""
    if header.has("volume") or header.has("symbol"):
        return True
    return symbol_from_file_name(source.name) in index_symbols()


def _format(source: Source, rows: SheetRows) -> str:
    labels = rows.header.labels
    has_yahoo_ticker = re.search(r"(?i)\.NS\b|^\^", source.name) or rows.frame.symbol.str.endswith(".NS").any()
    if rows.header.layout is INVESTING:
        return "investing_prices"
    if labels & {"adjclose", "stocksplits"} or has_yahoo_ticker:
        return "yahoo"
    if "indexname" in labels:
        return "niftyindices"
    if rows.header.has("series", "previous_close"):
        return "nse_history"
    return "plain_prices"


def leave_out_contracts(rows: SheetRows) -> str:
    """Drop the futures and options of a file that mixes them with shares. Returns a note."""
    names = rows.frame.symbol.unique()
    contracts = [name for name in names if is_contract_name(name)]
    is_mixed = 0 < len(contracts) < len(names)
    if not is_mixed:
        return ""
    rows.ignore(rows.frame.symbol.isin(contracts))
    return f"left out {counted(len(contracts), 'contract')}, such as {contracts[0]}; contracts need a file of their own"


def _refuse_contracts(rows: SheetRows, source: Source) -> None:
    """Whatever --symbol says, an option's premiums must not become its underlying's prices."""
    names = list(rows.frame.symbol.unique())
    if len(names) == 1:
        names.append(source.name)
    name = next(filter(is_contract_name, names), None)
    if name:
        raise Rejected(
            f"{name} is the name of a future or an option, not of a share or an index. Import a contract's history "
            "as date,open,high,low,close,volume under its trading symbol. If these are no contract's prices, rename it."
        )


def daily_bars(rows: SheetRows, source: Source, is_index: bool) -> pd.DataFrame:
    """Check a history's rows, and return one bar for each symbol and day."""
    _refuse_contracts(rows, source)
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    rows.set_aside(rows.frame.symbol == "", "no symbol")
    keep_shares(rows)
    repeats_a_day = rows.frame.drop_duplicates().duplicated(["trade_date", "symbol"])
    if repeats_a_day.mean() > _MOST_REPEATED_DAYS:
        raise Rejected(
            "it has several different rows a day. Import daily bars, with a Symbol column if it mixes symbols."
        )
    settle_bars(rows, source)
    rows.frame = rows.frame.sort_values(["symbol", "trade_date"])
    _set_aside_spikes(rows)
    bars = rows.checked()
    steps = bars.groupby("symbol").trade_date.diff().dropna()
    if len(steps) >= 3 and steps.median() > LONGEST_DAILY_STEP:
        raise Rejected("its bars are weekly or monthly, and would pass for wild days. Download daily bars.")
    refuse_weekend_days(rows)
    return bars.assign(is_index=is_index | bars.symbol.isin(index_symbols()))


def _set_aside_spikes(rows: SheetRows) -> None:
    """A slipped decimal point in a whole bar, or in a lone close, shows only against the bars on either side."""
    closes = rows.frame.groupby("symbol").close
    over_previous = rows.frame.close / closes.shift(1)
    over_next = rows.frame.close / closes.shift(-1)
    is_far_above = np.minimum(over_previous, over_next) > _SPIKE
    is_far_below = np.maximum(over_previous, over_next) < 1 / _SPIKE
    rows.set_aside(is_far_above | is_far_below, "its close is too far from those before and after it to be true")
