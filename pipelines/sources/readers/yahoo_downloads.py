"""What yfinance writes: a row of fields and a row of tickers, in either order, then a row that says Date."""

import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cell_values import label
from pipelines.sources.parsing.layout import Header, locate
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.price_histories import LAYOUT, daily_bars


def read_yahoo_download(source: Source) -> Reading | None:
    rows_by_title = {label(row.cells[0]): row for row in source.sheet.head}
    if "price" not in rows_by_title or "ticker" not in rows_by_title:
        return None
    headings = rows_by_title["price"].texts
    column_tickers = rows_by_title["ticker"].texts
    last_header_line = max(row.line for title, row in rows_by_title.items() if title in ("price", "ticker", "date"))
    tickers = dict.fromkeys(ticker for ticker in column_tickers[1:] if ticker.strip())

    frames = []
    bad_rows = []
    for ticker in tickers:
        positions = _columns_of(ticker, headings, column_tickers)
        if "close" not in positions:
            continue
        rows = read_rows(source, Header(layout=LAYOUT, positions=positions, cells=headings, line=last_header_line))
        rows.frame["symbol"] = ticker
        frames.append(daily_bars(rows, source, is_index=ticker.startswith("^")))
        bad_rows += rows.bad
    if not frames:
        return None
    return Reading(kind="prices", format="yahoo", table=canonical("prices", pd.concat(frames)), bad_rows=bad_rows)


def _columns_of(ticker: str, headings: list[str], column_tickers: list[str]) -> dict[str, int]:
    labels = []
    for heading, column_ticker in zip(headings, column_tickers, strict=False):
        labels.append(label(heading) if column_ticker == ticker else "")
    return {**locate(labels, LAYOUT), "trade_date": 0}
