"""F&O bhavcopies: UDiFF from 8 July 2024, and the legacy file before it, which Samco still publishes."""

import re
from dataclasses import replace

import numpy as np

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import Header, category, day, find_header, number, refuse_near_miss
from pipelines.sources.parsing.rows import SheetRows, Source, read_rows
from pipelines.sources.parsing.sheets import delimited
from pipelines.sources.readers.bse import is_from_bse, read_bse
from pipelines.sources.readers.contracts import LAKH, settle_contracts
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.readers.price_checks import keep_nse_only

UDIFF = {
    "trade_date": day("TradDt"),
    "exchange": category("Src", need="optional"),
    "instrument": category("FinInstrmTp"),
    "symbol": category("TckrSymb"),
    "listed_expiry": day("XpryDt"),
    "expiry": day("FininstrmActlXpryDt", need="optional"),
    "strike": number("StrkPric", need="column"),
    "option_type": category("OptnTp", need="column"),
    "open": number("OpnPric", need="column"),
    "high": number("HghPric", need="column"),
    "low": number("LwPric", need="column"),
    "close": number("ClsPric"),
    "previous_close": number("PrvsClsgPric", need="optional"),
    "underlying_price": number("UndrlygPric", need="optional"),
    "settle": number("SttlmPric", need="column"),
    "open_interest": number("OpnIntrst", need="column"),
    "change_in_open_interest": number("ChngInOpnIntrst", need="optional"),
    "volume": number("TtlTradgVol"),
    "trades": number("TtlNbOfTxsExctd", need="optional"),
    "turnover": number("TtlTrfVal", need="optional"),
    "lot_size": number("NewBrdLotQty", need="optional"),
}
LEGACY = {
    "instrument": category("INSTRUMENT"),
    "symbol": category("SYMBOL"),
    "listed_expiry": day("EXPIRY_DT"),
    "expiry": day("EXPIRY_DT_FINAL", need="optional"),
    "strike": number("STRIKE_PR", need="column"),
    "option_type": category("OPTION_TYP", "OPTIONTYPE", need="column"),
    "open": number("OPEN", need="column"),
    "high": number("HIGH", need="column"),
    "low": number("LOW", need="column"),
    "close": number("CLOSE"),
    "settle": number("SETTLE_PR", need="column"),
    "volume": number("CONTRACTS"),
    "turnover": number("VAL_INLAKH", need="optional"),
    "open_interest": number("OPEN_INT", need="column"),
    "change_in_open_interest": number("CHG_IN_OI", need="optional"),
    "trade_date": day("TIMESTAMP"),
}
# In a few files of 2002, a line runs on into the next record.
_RUN_ON = re.compile(rb"(?<=[\d,])(?=(?:FUT|OPT)(?:IDX|STK),)")


def read_derivatives(source: Source) -> Reading | None:
    if header := find_header(source.sheet, UDIFF):
        return _read("fo_udiff", source, header)
    if header := find_header(source.sheet, LEGACY):
        return _read("fo_legacy", source, header)
    return None


def refuse_broken_bhavcopy(source: Source) -> None:
    for layout in (UDIFF, LEGACY):
        refuse_near_miss(source.sheet, layout, "an F&O bhavcopy")


def _rows_under(header: Header, source: Source) -> SheetRows:
    """Read the rows, and if some are bad because lines ran together, part those and read them again."""
    rows = read_rows(source, header)
    text = source.sheet.text
    if rows.bad and text and header.positions["instrument"] == 0 and _RUN_ON.search(text):
        mended = delimited(_RUN_ON.sub(b"\n", text), ",")
        return read_rows(replace(source, sheet=mended), header)
    return rows


def _read(format: str, source: Source, header: Header) -> Reading:
    rows = _rows_under(header, source)
    rows.refuse_if_last_row_stops_short()
    if format == "fo_udiff" and is_from_bse(rows):
        return read_bse(source, rows)
    keep_nse_only(rows)
    rows.set_aside_incomplete()
    if format == "fo_legacy":
        rows.frame["turnover"] = np.round(rows.frame.turnover * LAKH, 2)
    notes = settle_contracts(rows, source)
    set_aside_stray_days(rows)
    table = canonical("fo", rows.checked())
    return Reading(kind="fo", format=format, table=table, bad_rows=rows.bad, note="; ".join(notes))
