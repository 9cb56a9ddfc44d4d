"""FOVOLT: the vols on which NSE Clearing sets each day's margins."""

from pipelines.sources.canonical_tables import Reading, canonical
from pipelines.sources.parsing.layout import code, day, find_header, label_starting_with, number
from pipelines.sources.parsing.rows import Source, read_rows
from pipelines.sources.rejections import Skipped
from pipelines.sources.symbols import as_symbols

_APPLICABLE = "applicabledailyvolatility"
_OLD_DECAY = "094"  # 0.94, as a label spells it
_HIGHEST_DAILY_VOL = 0.5  # A file in percent is far above it.


def read_margin_vols(source: Source) -> Reading | None:
    # NSE's titles end in their formulas, whose spelling has varied.
    vol_label = label_starting_with(source.sheet, _APPLICABLE)
    if vol_label is None:
        return None
    layout = {"trade_date": day("Date"), "symbol": code("Symbol"), "daily_vol": number(vol_label)}
    header = find_header(source.sheet, layout)
    if header is None:
        return None
    if any(_OLD_DECAY in heading for heading in header.labels):
        raise Skipped("its vols follow the formula of before June 2020, and margins here follow today's")
    rows = read_rows(source, header)
    rows.set_aside_incomplete()
    rows.frame["symbol"] = as_symbols(rows.frame.symbol)
    is_plausible = rows.frame.daily_vol.between(0, _HIGHEST_DAILY_VOL, inclusive="right")
    rows.set_aside(~is_plausible, "not a daily vol, as a decimal")
    rows.set_aside_repeats(["trade_date", "symbol"])
    return Reading(kind="vols", format="fo_volatility", table=canonical("vols", rows.checked()), bad_rows=rows.bad)
