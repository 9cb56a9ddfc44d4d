"""F&O bhavcopies: UDiFF from 8 July 2024, and the legacy file before it."""

import numpy as np
import pandas as pd

from pipelines.sources.canonical import OPTION_TYPES, Reading, canonical
from pipelines.sources.parsing.layout import category, day, find_header, number, refuse_near_miss
from pipelines.sources.parsing.rows import Rows, Source, read_rows
from pipelines.sources.problems import Skipped
from pipelines.sources.readers.sanity import keep_nse_only, set_aside_impossible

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
    "turnover": number("TtlTrfVal", need="optional"),
    "lot_size": number("NewBrdLotQty", need="optional"),
}
LEGACY = {
    "instrument": category("INSTRUMENT"),
    "symbol": category("SYMBOL"),
    "listed_expiry": day("EXPIRY_DT"),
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
LAKH = 100_000

_FUTURES, _OPTIONS = ["IDF", "STF", "FUTIDX", "FUTSTK"], ["IDO", "STO", "OPTIDX", "OPTSTK"]
_ON_INDICES = ["IDF", "IDO", "FUTIDX", "OPTIDX"]


def read_derivatives(source: Source) -> Reading | None:
    layouts = {"fo_udiff": UDIFF, "fo_legacy": LEGACY}
    for format, layout in layouts.items():
        if header := find_header(source.sheet, layout):
            return _read(format, read_rows(source, header))
    for layout in layouts.values():
        refuse_near_miss(source.sheet, layout, "an F&O bhavcopy")
    return None


def _read(format: str, rows: Rows) -> Reading:
    rows.refuse_if_last_row_stops_short()
    keep_nse_only(rows)
    rows.set_aside_incomplete()
    is_other = ~rows.frame.instrument.isin(_FUTURES + _OPTIONS)
    others = ", ".join(sorted(rows.frame.instrument[is_other].unique())[:5]) if is_other.any() else ""
    if others and is_other.all():
        raise Skipped(f"it holds no equity futures or options, only {others}")
    rows.ignore(is_other)

    frame = rows.frame
    is_option = frame.instrument.isin(_OPTIONS)
    frame["is_index"] = frame.instrument.isin(_ON_INDICES)
    frame["is_american"] = frame.option_type.isin(["CA", "PA"])
    frame["expiry"] = frame.expiry.fillna(frame.listed_expiry) if "expiry" in frame else frame.listed_expiry
    frame["strike"] = frame.strike.where(is_option, 0.0)
    is_call, is_put = frame.option_type.isin(["CE", "CA"]), frame.option_type.isin(["PE", "PA"])
    frame["option_type"] = pd.Categorical.from_codes(np.where(is_option, 1 + is_put, 0), pd.Index(OPTION_TYPES))
    if format == "fo_legacy":
        frame["turnover"] = np.round(frame.turnover * LAKH, 2)
    rows.set_aside(
        is_option & ~((is_call | is_put) & (frame.strike > 0)), "an option needs a strike and CE, PE, CA or PA"
    )
    rows.set_aside(rows.frame.expiry < rows.frame.trade_date, "it expired before the trade date")
    set_aside_impossible(rows)
    rows.set_aside_repeats(["trade_date", "symbol", "listed_expiry", "strike", "option_type"])
    note = f"left out {is_other.sum():,} rows of other instruments ({others})" if others else ""
    return Reading("fo", format, canonical("fo", rows.checked()), rows.bad, note)
