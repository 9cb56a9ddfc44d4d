"""Cash-market bhavcopies: UDiFF, legacy, and the file with delivery figures."""

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import Header, Layout, code, day, find_header, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.readers.date_checks import set_aside_stray_days
from pipelines.sources.readers.price_checks import keep_nse_only, keep_shares, settle_bars

_FIELDS = ("trade_date", "symbol", "series", "open", "high", "low", "close", "previous_close", "volume")


def _layout(names: str) -> Layout:
    makers = (day, code, code, number, number, number, number, number, number)
    return {
        field: make(name, need="column" if field in ("series", "previous_close") else "value")
        for field, make, name in zip(_FIELDS, makers, names.split(), strict=True)
    }


LAYOUTS = {
    "cash_udiff": {
        **_layout("TradDt TckrSymb SctySrs OpnPric HghPric LwPric ClsPric PrvsClsgPric TtlTradgVol"),
        "instrument": code("FinInstrmTp", need="column"),
        "exchange": code("Src", need="optional"),
    },
    "cash_legacy": _layout("TIMESTAMP SYMBOL SERIES OPEN HIGH LOW CLOSE PREVCLOSE TOTTRDQTY"),
    "cash_delivery": _layout("DATE1 SYMBOL SERIES OPEN_PRICE HIGH_PRICE LOW_PRICE CLOSE_PRICE PREV_CLOSE TTL_TRD_QNTY"),
}


def read_cash(source: Source) -> Reading | None:
    for format, layout in LAYOUTS.items():
        header = find_header(source.sheet, layout)
        if header and (format != "cash_udiff" or _lists_shares(source, header)):
            rows = read_rows(source, header)
            rows.refuse_if_last_row_stops_short()
            keep_nse_only(rows)
            keep_shares(rows)
            settle_bars(rows, source)
            set_aside_stray_days(rows)
            return Reading("cash", format, canonical("cash", rows.checked().assign(is_index=False)), rows.bad)
    return None


def _lists_shares(source: Source, header: Header) -> bool:
    """UDiFF has one header for every segment, so only the rows tell cash from F&O."""
    place = header.positions["instrument"]
    return any(labels[place : place + 1] == ["stk"] for labels in source.sheet.labels)
