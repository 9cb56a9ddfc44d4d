"""Daily histories of futures and options from Breeze, ICICI Direct's API."""

import numpy as np

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.layout import code, day, find_header, number
from pipelines.sources.parsing.rows import Rows, Source, read_rows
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
    frame = rows.frame
    is_option = frame["product"].str.startswith("OPT") | (frame.strike > 0) | frame.right.map(TYPES).isin(["CE", "PE"])
    if "product" not in header.positions and not {"right", "strike"} <= header.positions.keys():
        raise Rejected("without product_type, right and strike_price, options would pass for futures. Keep them.")
    frame["option_type"] = np.where(is_option, frame.right.map(TYPES).replace("FUT", "").fillna(""), "FUT")
    notes += _name_underlyings(rows, source)
    return contracts_of(rows, source, "fo_breeze", notes, uses_name=False)


def _keep_nse_contracts(rows: Rows) -> list[str]:
    is_other = ~rows.is_among("exchange", ["NFO", ""]) | rows.is_among("product", ["CASH"])
    if len(is_other) and is_other.all():
        raise Skipped(f"it is Breeze's history from {rows.frame.exchange.iloc[0]}, and has none of NSE's contracts")
    rows.ignore(is_other)
    return [f"left out {is_other.sum():,} rows that are not of NSE's contracts"] if is_other.any() else []


def _name_underlyings(rows: Rows, source: Source) -> list[str]:
    """Breeze has its own codes, such as RELIND for RELIANCE. Only those of the indices are known."""
    frame = rows.frame
    named = frame.symbol.unique()
    # A Symbol column that only repeats the codes says nothing new.
    if all(SYMBOL.fullmatch(each) and not is_contract_name(each) for each in named) and (
        (frame.symbol != frame.stock_code).any()
    ):
        frame["symbol"] = as_symbols(frame.symbol)
        return []
    symbols = {each: readings_of(each)[0].symbol for each in frame.stock_code.unique()}
    shares, given = [each for each, symbol in symbols.items() if not is_index(symbol)], source.hints.symbol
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
    return [f"symbol {symbols[each]} for {each}, as given" for each in shares]
