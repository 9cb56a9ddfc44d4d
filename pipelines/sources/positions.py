"""A trader's own file: a list of positions, or a broker's tradebook. It is read for one answer and never kept."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipelines.common.errors import NsevolError
from pipelines.market.calendar import today
from pipelines.market.tickers import read_ticker
from pipelines.sources.import_flags import Hints
from pipelines.sources.parsing.cells import BadRow
from pipelines.sources.parsing.layout import Header, code, day, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.parsing.sheets import Sheet, sheets_in
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbol
from pipelines.sources.unpack import members_of

LAYOUT = {
    "symbol": code("symbol", "tradingsymbol", "ticker", "scrip", "scrip name", "contract", "underlying", "instrument"),
    "quantity": number("quantity", "net quantity", "net qty", "qty", "shares"),
    "price": number("price", "average price", "avg price", "avg", "avg cost", "trade price", "entry price", "rate"),
    "expiry": day("expiry", "expiry date", "expiration", need="optional"),
    "strike": number("strike", "strike price", need="optional"),
    "type": code("type", "option type", "ce/pe", "instrument type", need="optional"),
    "side": code("trade type", "side", "buy/sell", "b/s", "transaction type", "action", need="optional"),
    "opened": day("date", "trade date", "entry date", "opened", need="optional"),
    "trade_id": code("trade id", need="optional"),
}
# `expiry` is a date as text, or a month such as 2026-04 for that month's last series. `opened` may be NaT.
FIELDS = ["line", "symbol", "type", "expiry", "strike", "quantity", "price", "opened"]

_TYPES = {
    "CE": ("CE", "C", "CALL", "CA"),
    "PE": ("PE", "P", "PUT", "PA"),
    "FUT": ("FUT", "F", "FUTURE", "FUTURES", "FUTIDX", "FUTSTK", "XX"),
    "EQ": ("EQ", "EQUITY", "SHARE", "SHARES", "STOCK", "CASH"),
}
_TYPE_OF = {spelling: type for type, spellings in _TYPES.items() for spelling in spellings}
_SIGNS = {"BUY": 1, "B": 1, "LONG": 1, "BOUGHT": 1, "SELL": -1, "S": -1, "SHORT": -1, "SOLD": -1}
_COLUMNS = "symbol, expiry, strike, type, quantity and price"


def read_positions(source: Path | pd.DataFrame) -> tuple[pd.DataFrame, list[BadRow]]:
    """The lines that could be read, with FIELDS, and the others."""
    name = "The positions" if isinstance(source, pd.DataFrame) else str(source)
    try:
        found = [each for content in _contents(source) for each in _tables(content)]
        if len(found) > 1:
            raise Rejected(f"{len(found)} of its sheets or files list positions. Put them all in one.")
        if not found:
            raise Rejected(f"no row names a symbol, a quantity and a price. Give it the columns {_COLUMNS}.")
        return _read(*found[0])
    except FileNotFoundError:
        raise NsevolError(
            f"{name}: no such file. Write one with the columns {_COLUMNS}, or name a tradebook."
        ) from None
    except OSError as error:
        raise NsevolError(f"{name}: cannot be read ({error.strerror}). Check it and try again.") from None
    except Skipped as problem:
        raise NsevolError(f"{name}: {problem}. Give a table with the columns {_COLUMNS}.") from None
    except Rejected as problem:
        raise NsevolError(f"{name}: {problem}") from None


def _contents(source: Path | pd.DataFrame) -> Iterable[bytes]:
    if isinstance(source, pd.DataFrame):
        yield source.to_csv(index=source.index.name is not None).encode()
        return
    for member in members_of(source):
        if member.problem:
            raise Rejected(member.problem)
        yield member.content


def _tables(content: bytes) -> Iterable[tuple[Sheet, Header]]:
    for candidates in sheets_in(content):
        for sheet in candidates:
            if header := find_header(sheet, LAYOUT):
                yield sheet, header
                break


def _read(sheet: Sheet, header: Header) -> tuple[pd.DataFrame, list[BadRow]]:
    # The file is an Indian trader's own. An expiry read the wrong way round is no contract, and is named.
    hints = Hints(date_order="dmy", decimal=None if sheet.separator == ";" else "point")
    rows = read_rows(Source(sheet, "", hints, today()), header)
    rows.set_aside_incomplete()
    rows.ignore((rows.frame.trade_id != "") & rows.frame.duplicated())  # Exports that overlap repeat trades.
    rows.ignore(rows.frame.quantity == 0)
    lines, bad = [], rows.bad
    for row in rows.frame.itertuples():
        try:
            lines.append(_line(row, has_sides="side" in header.positions))
        except ValueError as problem:
            bad.append(BadRow(int(str(row.Index)), str(problem)))
    table = pd.DataFrame(lines, columns=FIELDS).astype({"opened": "M8[s]", "strike": float})
    return table, sorted(bad, key=lambda row: row.line)


def _line(row: Any, *, has_sides: bool) -> list[Any]:
    # Some brokers call the side "type".
    side, typed = (row.type, "") if row.type in _SIGNS and not has_sides else (row.side, row.type)
    if (side or has_sides) and side not in _SIGNS:
        raise ValueError(f"its side is {side!r}, not buy or sell")
    if row.price < 0 or (row.quantity < 0 and _SIGNS.get(side) == 1):
        raise ValueError("a price is never negative, and a quantity only when sold")
    quantity = _SIGNS[side] * abs(row.quantity) if side else row.quantity
    expiry, strike = (None if pd.isna(row.expiry) else str(row.expiry.date())), (row.strike or np.nan)
    if ticker := read_ticker(name := re.sub(r"^(NSE|NFO):|-EQ$", "", row.symbol)):
        name, type, strike, expiry = ticker.symbol, ticker.type, float(ticker.strike or "nan"), expiry or ticker.expiry
    elif typed and typed not in _TYPE_OF:
        raise ValueError(f"its type is {typed!r}, not CE, PE, FUT or EQ")
    else:
        type = _TYPE_OF.get(typed) or ("FUT" if expiry else "EQ")
    needs_strike, needs_expiry = type in ("CE", "PE"), type != "EQ"
    if needs_strike != (strike > 0) or needs_expiry != bool(expiry):
        raise ValueError("an option has a type, a strike and an expiry; a future only an expiry; and shares neither")
    return [row.Index, as_symbol(name), type, expiry, strike, quantity, row.price, row.opened]
