"""Daily candles that say which contract they are of only by its trading symbol."""

import pandas as pd

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.layout import Header, code, day, find_header
from pipelines.sources.parsing.rows import Rows, Source, read_rows
from pipelines.sources.readers.candles import CANDLE, contracts_of
from pipelines.sources.readers.date_checks import set_aside_future_days
from pipelines.sources.readers.price_histories import with_unnamed_date
from pipelines.sources.readers.trading_symbols import (
    HOW_TO_NAME,
    Contract,
    contract_named,
    described,
    is_contract_name,
    underlying_in,
)
from pipelines.sources.rejections import Rejected, Skipped
from pipelines.sources.symbols import as_symbol

LAYOUT = {
    **CANDLE,
    "name": code("Trading Symbol", "Contract", "Symbol", "Ticker", "Instrument", "Scrip", "Name", need="optional"),
    "stated_expiry": day("Expiry", "Expiry Date", need="optional"),
    "exchange": code("Exchange", need="optional"),
}
_OTHER_EXCHANGES = ("BSE", "BFO", "MCX", "CDS", "BCD", "NCO")


def read_named_candles(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT) or with_unnamed_date(source, LAYOUT)
    if header is None:
        return None
    outside = next(filter(is_contract_name, (source.hints.symbol or "", source.name)), None)
    if not (outside or _may_hold_contracts(source, header)):
        return None
    rows = read_rows(source, header)
    names = set(rows.frame.name) - {""}
    is_named = bool(names) and all(map(is_contract_name, names))
    if not is_named:
        # A column may name the underlying, while the file's name says which of its contracts this is.
        if outside and {as_symbol(name) for name in names} <= {underlying_in(outside)}:
            rows.frame["name"] = outside
        elif not names and (rows.frame.open_interest > 0).mean() > 0.5:
            raise Rejected(f"it has open interest, so it is the history of a future or an option. {HOW_TO_NAME}")
        else:
            return None
    if rows.is_among("exchange", _OTHER_EXCHANGES).any():
        raise Skipped("it holds contracts of an exchange other than NSE")
    rows.set_aside_incomplete()
    rows.set_aside(rows.frame.name == "", "no symbol")
    set_aside_future_days(rows, source)
    if rows.checked().empty:
        raise Skipped("it has no rows")
    return contracts_of(rows, source, "fo_candles", [_name_contracts(rows)], uses_name=not is_named)


def _may_hold_contracts(source: Source, header: Header) -> bool:
    """By its first rows, so that a long history of shares is not read twice."""
    if "name" not in header.positions:
        return "open_interest" in header.positions
    place = header.positions["name"]
    return any(
        is_contract_name("".join(row[place : place + 1])) for line, row in source.sheet.head if line > header.line
    )


def _name_contracts(rows: Rows) -> str:
    """Give each row the columns of its contract. Returns a note, since the name may not have spelled the expiry out."""
    contracts = {}
    for name, own in rows.frame.groupby("name"):
        stated = [expiry.date() for expiry in own.stated_expiry.dropna().unique()]
        if len(stated) > 1:
            raise Rejected(f"it gives {name} several expiries. Import a file for each contract.")
        first, last = own.trade_date.min().date(), own.trade_date.max().date()
        contracts[name] = contract_named(str(name), first, last, stated[0] if stated else None)
    columns = pd.DataFrame(list(contracts.values()), list(contracts), list(Contract._fields))
    rows.frame = rows.frame.join(columns.astype({"listed_expiry": "M8[s]"}), on="name").drop(columns="name")
    more = f" and {len(contracts) - 1:,} more" if len(contracts) > 1 else ""
    return f"read as {described(next(iter(contracts.values())))}{more}"
