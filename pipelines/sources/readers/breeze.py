"""Daily histories of futures and options from Breeze, ICICI Direct's API."""

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.layout import code, day, find_header, number
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.readers.candles import CANDLE, contracts_of
from pipelines.sources.readers.trading_symbols import is_contract_name
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import SYMBOL, as_symbol, as_symbols, is_index
from pipelines.sources.tradebooks.contract_names import TYPES, readings_of

LAYOUT = {
    **CANDLE,
    "stock_code": code("stock_code"),
    "symbol": code("Symbol", need="optional"),
    "exchange": code("exchange_code", need="optional"),
    "product": code("product_type", need="optional"),
    "listed_expiry": day("expiry_date"),
    "right": code("right", "option_type", need="optional"),
    "strike": number("strike_price", need="optional"),
}


def read_breeze(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT)
    if header is None:
        return None
    rows = read_rows(source, header)
    notes = _keep_nse_contracts(rows)
    rows.set_aside_incomplete()
    if not header.has("product") and not header.has("right", "strike"):
        raise Rejected("without product_type, right and strike_price, options would pass for futures. Keep them.")
    frame = rows.frame
    right = frame.right.map(TYPES)
    is_call_or_put = right.isin(["CE", "PE"])
    is_option = frame["product"].str.startswith("OPT") | (frame.strike > 0) | is_call_or_put
    # An option that is neither a call nor a put is left without a type, and so is set aside later.
    frame["option_type"] = np.where(is_option, right.where(is_call_or_put, ""), "FUT")
    notes += _name_underlyings(rows, source)
    return contracts_of(rows, source, "fo_breeze", notes, uses_name=False)


def _keep_nse_contracts(rows: SheetRows) -> list[str]:
    is_other = ~rows.is_among("exchange", ["NFO", ""]) | rows.is_among("product", ["CASH"])
    if not rows.frame.empty and is_other.all():
        raise Skipped(f"it is Breeze's history from {rows.frame.exchange.iloc[0]}, and has none of NSE's contracts")
    rows.ignore(is_other)
    return [f"left out {is_other.sum():,} rows that are not of NSE's contracts"] if is_other.any() else []


def _name_underlyings(rows: SheetRows, source: Source) -> list[str]:
    """Breeze has its own codes, such as RELIND for RELIANCE. Only those of the indices are known."""
    frame = rows.frame
    if _has_nse_symbols(frame):
        frame["symbol"] = as_symbols(frame.symbol)
        return []
    symbols = {stock_code: readings_of(stock_code)[0].symbol for stock_code in frame.stock_code.unique()}
    shares = [stock_code for stock_code, symbol in symbols.items() if not is_index(symbol)]
    given = source.hints.symbol
    if len(shares) > 1:
        raise Rejected(
            f"it names several shares by Breeze's own codes, such as {shares[0]} and {shares[1]}. "
            "Add a Symbol column with NSE's symbols."
        )
    if shares and (not given or is_index(given)):
        raise Rejected(
            f"{shares[0]} is Breeze's own code for a share, which may differ from NSE's symbol as RELIND does from "
            "RELIANCE. Import this file by itself, with --symbol and NSE's symbol for the share."
        )
    symbols |= dict.fromkeys(shares, as_symbol(given or ""))
    frame["symbol"] = frame.stock_code.map(symbols).astype(str)
    return [f"symbol {symbols[share]} for {share}, as given" for share in shares]


def _has_nse_symbols(frame: pd.DataFrame) -> bool:
    """A Symbol column that only repeats the codes says nothing new."""
    are_symbols = all(SYMBOL.fullmatch(name) and not is_contract_name(name) for name in frame.symbol.unique())
    return are_symbols and bool((frame.symbol != frame.stock_code).any())
