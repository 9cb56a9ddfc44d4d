"""Some contracts over some days: NSE's downloads by contract, libraries' dumps of them, and market-activity files."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.dates import dates_in_name
from pipelines.sources.parsing.layout import Header, category, day, find_header, number
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.readers.contracts import CALLS, LAKH, PUTS, instruments, settle_contracts
from pipelines.sources.readers.date_checks import refuse_weekend_days
from pipelines.sources.readers.share_counts import count_contracts
from pipelines.sources.readers.symbol_from_name import symbol_from_outside
from pipelines.sources.readers.trading_symbols import underlying_in
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import is_index

# They all come from one service of NSE's, and differ in their names and in whether they count contracts or shares.
LAYOUT = {
    "trade_date": day("Date", "TIMESTAMP"),
    "instrument": category("INSTRUMENT", "INSTRUMENT_TYPE", need="optional"),
    "symbol": category("Symbol", need="optional"),
    "listed_expiry": day("Expiry", "Expiry Date", "EXPIRY_DT", "EXP_DATE"),
    "strike": number("Strike Price", "STR_PRICE", "Strike", need="optional"),
    "option_type": category("Option Type", "OPT_TYPE", need="optional"),
    "open": number("Open", "Open Price", "OPENING_PRICE", need="column"),
    "high": number("High", "High Price", "TRADE_HIGH_PRICE", "HI_PRICE", need="column"),
    "low": number("Low", "Low Price", "TRADE_LOW_PRICE", "LO_PRICE", need="column"),
    "close": number("Close", "Close Price", "CLOSING_PRICE", need="column"),
    "previous_close": number("PREV_CLS", need="optional"),
    "settle": number("Settle Price", need="optional"),
    "volume": number("No. of contracts", "Number of Contracts", "NO_OF_CONT", need="optional"),
    "shares": number("TOTAL TRADED QUANTITY", "TOT_TRADED_QTY", "TRD_QTY", "Volume", need="optional"),
    "trades": number("NO_OF_TRADE", need="optional"),
    "turnover": number(
        "Turnover in Lacs",
        "Turnover in Lakhs",
        "Turnover in Rs Lakhs",
        "Turnover",
        "TOT_TRADED_VAL",
        "NOTION_VAL",
        "TRD_VAL",
        "VALUE",
        "PREMIUM VALUE",  # jugaad-data's premium value is the notional
        need="optional",
    ),
    "open_interest": number("Open Int", "Open Interest", need="column"),
    "change_in_open_interest": number("Change in OI", need="optional"),
    "lot_size": number("MARKET LOT", need="optional"),
    "underlying_price": number("Underlying Value", "Underlying", need="optional"),
}
_UNDATED = {**LAYOUT, "trade_date": day("Date", need="optional"), "trades": number("NO_OF_TRADE", need="column")}
_FORMAT_OF_COLUMN = {
    "nooftrade": "fo_market_activity",
    "noofcontracts": "fo_contract_wise",
    "numberofcontracts": "fo_nsepy",
    "tottradedqty": "fo_nselib",
    "totaltradedquantity": "fo_jugaad",
    "volume": "fo_quote",
}
_CONTRACT_WORDS = re.compile(r"(?i)[-_ ]+(options?|futures?|fut|derivatives|calls?|puts?|[cp]e)(?![a-z]).*")
# NSE's newer downloads write a dash for 0.
_NOTHING_IS_ZERO = (
    "open",
    "high",
    "low",
    "close",
    "volume",
    "shares",
    "turnover",
    "open_interest",
    "change_in_open_interest",
)
# A contract is worth from under one lakh to some tens of lakhs, which tells the unit better than a header does.
_MOST_LAKHS_A_CONTRACT = 1000


def read_contract_history(source: Source) -> Reading | None:
    header = find_header(source.sheet, LAYOUT) or find_header(source.sheet, _UNDATED)
    if header is None:
        return None
    format = _format(header)
    if format is None:
        return None
    _refuse_lacking_columns(header, format)
    rows = read_rows(source, header, native_date_mark="/" if format == "fo_market_activity" else None)
    rows.set_aside_incomplete()
    notes = []
    if not header.has("symbol"):
        name = underlying_in(source.name) or _CONTRACT_WORDS.sub("", source.name)
        symbol, note = symbol_from_outside(replace(source, name=name))
        rows.frame["symbol"] = symbol
        notes.append(note)
    if not header.has("trade_date"):
        rows.frame["trade_date"] = _only_day_in_name(source)
    _fill_in(rows, source)
    notes += settle_contracts(rows, source)
    notes += count_contracts(rows, source)
    refuse_weekend_days(rows)
    return Reading(
        kind="fo",
        format=format,
        table=canonical("fo", _with_turnover_in_rupees(rows.checked())),
        bad_rows=rows.bad,
        note="; ".join(notes),
        uses_name=not header.has("symbol", "trade_date"),
        is_symbol_guessed=not header.has("symbol") and not source.hints.symbol,
    )


def _format(header: Header) -> str | None:
    for column, format in _FORMAT_OF_COLUMN.items():
        if column in header.labels:
            return format
    return None


def _refuse_lacking_columns(header: Header, format: str) -> None:
    """Without these, options would pass for futures, and a stranger's contracts for shares."""
    if header.has("strike") != header.has("option_type"):
        raise Rejected("it is a history of options, but lacks their strike or their type. Import the original.")
    if format == "fo_quote" and not header.has("turnover"):
        raise Rejected(
            "its Volume may count shares or contracts. Name that column Total Traded Quantity or No. of contracts."
        )


def _only_day_in_name(source: Source) -> pd.Timestamp:
    days = dates_in_name(source.name)
    if len(days) != 1:
        raise Rejected("only its name can date it. Give it back NSE's name, such as op18122025.csv.")
    return pd.Timestamp(days[0])


def _fill_in(rows: SheetRows, source: Source) -> None:
    """Give the rows what a bhavcopy's have."""
    rows.set_aside(rows.frame.symbol == "", "no symbol")
    volume_field = "volume" if rows.header.has("volume") else "shares"
    is_traded = (rows.frame[volume_field] > 0) | (rows.frame.open > 0)
    lacks_a_figure = rows.frame[[volume_field, "close"]].isna().any(axis=1)
    rows.set_aside(is_traded & lacks_a_figure, "it traded, but has no close or volume")
    frame = rows.frame
    for name in _NOTHING_IS_ZERO:
        if rows.header.has(name):
            frame[name] = frame[name].fillna(0.0)
    if not rows.header.has("instrument"):
        is_option = frame.option_type.isin(CALLS + PUTS) | (frame.strike > 0)
        frame["instrument"] = instruments(is_option=is_option, is_on_index=_is_on_index(frame, source.name))


def _is_on_index(frame: pd.DataFrame, file_name: str) -> "pd.Series[bool]":
    if re.match("(?i)(opt|fut)idx", file_name):
        return pd.Series(True, index=frame.index)
    indices = [symbol for symbol in frame.symbol.unique() if is_index(symbol)]
    return frame.symbol.isin(indices)


def _with_turnover_in_rupees(frame: pd.DataFrame) -> pd.DataFrame:
    turnover_per_contract = (frame.turnover / frame.volume)[frame.volume > 0]
    is_in_lakhs = turnover_per_contract.median() < _MOST_LAKHS_A_CONTRACT
    if is_in_lakhs:
        return frame.assign(turnover=np.round(frame.turnover * LAKH, 2))
    return frame
