"""Cash-market bhavcopies: UDiFF, legacy, and the file with delivery figures."""

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.cell_values import label
from pipelines.sources.parsing.layout import Header, code, day, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.readers.price_checks import keep_nse_only, keep_shares, settle_bars

UDIFF = {
    "trade_date": day("TradDt"),
    "symbol": code("TckrSymb"),
    "series": code("SctySrs", need="column"),
    "open": number("OpnPric"),
    "high": number("HghPric"),
    "low": number("LwPric"),
    "close": number("ClsPric"),
    "previous_close": number("PrvsClsgPric", need="column"),
    "volume": number("TtlTradgVol"),
    "instrument": code("FinInstrmTp", need="column"),
    "exchange": code("Src", need="optional"),
}
LEGACY = {
    "trade_date": day("TIMESTAMP"),
    "symbol": code("SYMBOL"),
    "series": code("SERIES", need="column"),
    "open": number("OPEN"),
    "high": number("HIGH"),
    "low": number("LOW"),
    "close": number("CLOSE"),
    "previous_close": number("PREVCLOSE", need="column"),
    "volume": number("TOTTRDQTY"),
}
DELIVERY = {
    "trade_date": day("DATE1"),
    "symbol": code("SYMBOL"),
    "series": code("SERIES", need="column"),
    "open": number("OPEN_PRICE"),
    "high": number("HIGH_PRICE"),
    "low": number("LOW_PRICE"),
    "close": number("CLOSE_PRICE"),
    "previous_close": number("PREV_CLOSE", need="column"),
    "volume": number("TTL_TRD_QNTY"),
}


def read_cash(source: Source) -> Reading | None:
    header = find_header(source.sheet, UDIFF)
    if header and _lists_shares(source, header):
        return _read("cash_udiff", source, header)
    if header := find_header(source.sheet, LEGACY):
        return _read("cash_legacy", source, header)
    if header := find_header(source.sheet, DELIVERY):
        return _read("cash_delivery", source, header)
    return None


def _read(format: str, source: Source, header: Header) -> Reading:
    rows = read_rows(source, header)
    rows.refuse_if_last_row_stops_short()
    keep_nse_only(rows)
    keep_shares(rows)
    settle_bars(rows, source)
    set_aside_stray_days(rows)
    bars = rows.checked().assign(is_index=False)
    return Reading(kind="cash", format=format, table=canonical("cash", bars), bad_rows=rows.bad)


def _lists_shares(source: Source, header: Header) -> bool:
    """UDiFF has one header for every segment, so only the rows tell cash from F&O."""
    position = header.positions["instrument"]
    return any(label(row.cell_at(position)) == "stk" for row in source.sheet.head)
