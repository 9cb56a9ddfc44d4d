"""Daily candles that say which contract they are of only by its trading symbol."""

import pandas as pd

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.cell_values import as_text
from pipelines.sources.parsing.layout import Header, code, day, find_header
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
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
    outside_name = _contract_name_from_outside(source)
    if not outside_name and not _may_hold_contracts(source, header):
        return None
    rows = read_rows(source, header)
    names = set(rows.frame.name) - {""}
    do_rows_name_contracts = bool(names) and all(map(is_contract_name, names))
    if not do_rows_name_contracts:
        # A column may name the underlying, while the file's name says which of its contracts this is.
        if outside_name and all(as_symbol(name) == underlying_in(outside_name) for name in names):
            rows.frame["name"] = outside_name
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
    note = _name_contracts(rows)
    return contracts_of(rows, source, "fo_candles", [note], uses_name=not do_rows_name_contracts)


def _contract_name_from_outside(source: Source) -> str | None:
    """Return --symbol, or else the file's name, if it is the name of a contract."""
    for name in (source.hints.symbol, source.name):
        if name and is_contract_name(name):
            return name
    return None


def _may_hold_contracts(source: Source, header: Header) -> bool:
    """Judge by the first rows, so that a long history of shares is not read twice."""
    if not header.has("name"):
        return header.has("open_interest")
    position = header.positions["name"]
    names = [as_text(row.cell_at(position)) for row in source.sheet.head_below(header.line)]
    return any(map(is_contract_name, names))


def _name_contracts(rows: SheetRows) -> str:
    """Give each row the columns of its contract. Returns a note, since the name may not have spelled the expiry out."""
    contracts = {name: _contract_of(str(name), candles) for name, candles in rows.frame.groupby("name")}
    columns = pd.DataFrame(list(contracts.values()), index=list(contracts), columns=list(Contract._fields))
    columns = columns.astype({"listed_expiry": "M8[s]"})
    rows.frame = rows.frame.join(columns, on="name").drop(columns="name")
    first, *others = contracts.values()
    if others:
        return f"read as {described(first)} and {len(others):,} more"
    return f"read as {described(first)}"


def _contract_of(name: str, candles: pd.DataFrame) -> Contract:
    stated_expiries = [expiry.date() for expiry in candles.stated_expiry.dropna().unique()]
    if len(stated_expiries) > 1:
        raise Rejected(f"it gives {name} several expiries. Import a file for each contract.")
    return contract_named(
        name,
        first=candles.trade_date.min().date(),
        last=candles.trade_date.max().date(),
        stated_expiry=stated_expiries[0] if stated_expiries else None,
    )
